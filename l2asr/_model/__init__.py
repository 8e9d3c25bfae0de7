"""A saved model: writing it from a work directory, recognising and aligning with it, and exporting it."""
