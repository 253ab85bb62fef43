"""Internal: self-tuning, from the probing to the files."""
