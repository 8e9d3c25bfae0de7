"""What the tutor and the service share: guards, limits, workers, and starting and stopping."""
