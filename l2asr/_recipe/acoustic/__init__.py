"""Trains GMM-HMMs and their trees."""
