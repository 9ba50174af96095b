"""Verdicts and notes by hand: giving them, keeping them through steps, and saving them."""
