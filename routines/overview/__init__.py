"""What the views of an experiment share: which data it has, which PSMs count, and added tables."""
