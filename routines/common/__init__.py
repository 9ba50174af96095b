"""What every routine may use."""
