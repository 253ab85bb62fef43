"""Internal: the `l1-adaptive` command."""
