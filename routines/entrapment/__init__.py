"""The true error of a search that held proteins known to be absent (Wen et al. 2025)."""
