"""Acoustic models as search sees them, their kinds, and forced alignment."""
