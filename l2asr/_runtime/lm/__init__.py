"""The language models of the second pass."""
