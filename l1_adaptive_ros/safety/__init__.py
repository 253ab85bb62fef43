"""Internal: the mode machine, limits, watchdogs and timing."""
