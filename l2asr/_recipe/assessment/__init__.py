"""Trains and measures the scorer of pronunciation."""
