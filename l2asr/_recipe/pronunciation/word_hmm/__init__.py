"""Gruhn and Markov 2005: discrete word HMMs as a statistical lexicon."""
