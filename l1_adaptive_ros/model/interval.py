"""Just enough interval arithmetic to carry a prior box through `model.predictor`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    """The real numbers from `low` to `high`."""

    low: float
    high: float

    @staticmethod
    def of(value: "Interval | float") -> "Interval":
        """The value itself, or the interval that holds only that number."""
        return value if isinstance(value, Interval) else Interval(value, value)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Interval | float") -> "Interval":
        other = Interval.of(other)
        return Interval(self.low + other.low, self.high + other.high)

    __radd__ = __add__

    def __mul__(self, other: "Interval") -> "Interval":
        products = [x * y for x in (self.low, self.high) for y in (other.low, other.high)]
        return Interval(min(products), max(products))
