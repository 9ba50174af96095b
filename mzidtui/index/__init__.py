"""Building, merging and caching the index of a result file."""
