"""Many discrete Riccati equations at once."""

import numpy as np

from l1_adaptive_ros.model.arx import Array


def riccati(plant: Array, reach: Array, cost: Array, doublings: int = 13) -> Array:
    """For each `reach` B·Bᵀ/weight and `cost` Q in a stack, the value X, by doubling the horizon.

    SciPy's solver takes them one by one, and refuses a pole on the unit circle that no cost sees.
    """
    identity = np.eye(len(plant))
    step = np.broadcast_to(plant, reach.shape)
    for _ in range(doublings):
        inverse, back = np.linalg.inv(identity + reach @ cost), step.transpose(0, 2, 1)
        ahead = step @ inverse
        cost = cost + back @ cost @ inverse @ step
        reach, step = reach + ahead @ reach @ back, ahead @ step
    return cost
