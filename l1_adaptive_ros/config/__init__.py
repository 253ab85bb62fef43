"""Internal: read, check and describe parameter files."""
