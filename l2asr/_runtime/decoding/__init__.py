"""Search, lattices, N-best lists and the second pass."""
