"""Flaws of real signals, each found in the record itself."""
