"""What a model gives, and its forms as files and tables."""
