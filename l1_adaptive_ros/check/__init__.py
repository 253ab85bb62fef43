"""Internal: try a parameter file on simulated plants."""
