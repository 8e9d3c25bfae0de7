"""Builds lang directories and decoding graphs."""
