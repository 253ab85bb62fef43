"""Internal: probing a plant of which only the limits are known.

Below `Probing`, every signal is a share of its range: 0 at its lower limit and 1 at its upper.
Time is in samples, and frequency in radians per sample.
"""
