"""The settings files of Sage, MSFragger, MaxQuant and Comet."""
