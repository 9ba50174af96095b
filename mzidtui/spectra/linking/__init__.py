"""From a result to its spectrum."""
