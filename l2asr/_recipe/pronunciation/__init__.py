"""Pronunciation models: the steps around the phoneme set designer."""
