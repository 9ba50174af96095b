"""The simulated experiment."""
