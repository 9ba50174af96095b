"""The protein hit report of Proteios (Levander 2007)."""
