"""What the steps that estimate an FDR share: the score, who competes, and the error rates."""
