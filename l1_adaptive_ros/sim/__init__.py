"""Internal: simulated plants, in-process runs and the baselines."""
