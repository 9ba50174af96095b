"""Whether a search worked: its headline numbers, warnings, charts and report."""
