"""Writes models and alignments in Kaldi's formats."""
