"""Cepstra, and the transforms that make a front end of them."""
