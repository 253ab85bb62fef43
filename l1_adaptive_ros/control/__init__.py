"""Internal: the laws and what they plan."""
