"""Prepares corpora, trains, tunes and reports: all that the steps call. The small installation lacks it."""
