"""Nonlinear plants from other people's simulators, and the rivals to beat on them."""
