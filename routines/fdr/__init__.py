"""Target-decoy estimates, thresholds, and which PSMs are accepted."""
