"""Makes a model out of a work directory."""
