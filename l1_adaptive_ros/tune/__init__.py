"""Internal: a tuning run from its probing to its files."""
