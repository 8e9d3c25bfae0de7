"""Models that others trained, read from the packages that they come in."""
