"""Setpoints, streams and trajectories, each of which can say what comes next."""
