"""Internal: from a record or a transfer function to a parameter file."""
