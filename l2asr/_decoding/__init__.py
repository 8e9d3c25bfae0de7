"""Search, lattices, N-best lists and their rescoring."""
