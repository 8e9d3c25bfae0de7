"""Synthetic speech, for the tutor's voice and the demo's corpus."""
