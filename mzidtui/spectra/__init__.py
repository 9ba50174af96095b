"""Peak files, linking and fragment annotation."""
