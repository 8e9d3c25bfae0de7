"""Finds the recordings and texts that a user names: files, folders, sheets and data directories."""
