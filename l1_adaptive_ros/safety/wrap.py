"""An output that is an angle, of which the sensor gives only the part within one turn."""

import math


def nearest_turn(angle: float, near: float, period: float | None) -> float:
    """`angle` plus the whole turns that bring it nearest to `near`. No period: `angle`."""
    return angle + period * round((near - angle) / period) if period else angle


def nearest_turn_within(
    angle: float, near: float, period: float | None, limits: tuple[float, float]
) -> float:
    """Like `nearest_turn`, but among the turns within the limits, if there is one."""
    nearest = nearest_turn(angle, near, period)
    low, high = limits
    if not period or low <= nearest <= high:
        return nearest
    turns = math.ceil((low - angle) / period) if nearest < low else (high - angle) // period
    inside = angle + period * turns
    return inside if low <= inside <= high else nearest
