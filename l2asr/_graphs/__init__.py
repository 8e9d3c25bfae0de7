"""lang/ directories, and the graphs built from them."""
