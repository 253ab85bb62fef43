"""Internal: the plant model, its norm, the prior and the estimate."""
