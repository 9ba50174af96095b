"""Learning a better score from a search's own targets and decoys."""
