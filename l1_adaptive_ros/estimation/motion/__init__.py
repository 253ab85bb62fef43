"""What trajectories teach: the feed-forward, and a forecast of the error."""
