"""Settings, steps and runs: what makes a work directory resumable."""
