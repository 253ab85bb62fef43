"""ℓ1-optimal adaptive control of a single-input, single-output plant."""
