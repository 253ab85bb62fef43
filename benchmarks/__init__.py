"""Measurements for the docs. Run them all with `python -m benchmarks`."""
