"""Internal: the estimation method that goes with the smooth law."""
