"""Internal: one HTML page on a recorded run."""
