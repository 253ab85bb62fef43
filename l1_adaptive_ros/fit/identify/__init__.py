"""From signals to a model: its orders, its delay and its coefficients."""

from l1_adaptive_ros.fit.identify.search import Orders

__all__ = ["Orders"]
