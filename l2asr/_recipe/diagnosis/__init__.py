"""Trains the diagnoser that comes with the ready model. utils/make_diagnoser.py runs it."""
