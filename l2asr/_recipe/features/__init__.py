"""Makes feature directories, and trains front ends."""
