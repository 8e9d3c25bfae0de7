"""Running a function over shards of a corpus."""
