"""What the readers of every format but mzIdentML share."""
