"""Tuning Moonshine with low-rank adapters, and the speech that they learn from."""
