"""Stage 11: sweeps and ablations, all on dev."""
