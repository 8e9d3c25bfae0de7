"""Corpora as they are distributed, and the data directories made of them."""
