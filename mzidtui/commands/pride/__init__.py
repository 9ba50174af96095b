"""The commands for PRIDE Archive."""
