"""Decodes feature directories, and tunes the weights on dev."""
