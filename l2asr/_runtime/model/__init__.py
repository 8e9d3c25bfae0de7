"""A model directory, and what is done with it."""
