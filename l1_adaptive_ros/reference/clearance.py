"""How far from an output limit the plan must stay, going by how far the output has strayed."""

from l1_adaptive_ros.reference.envelope import Envelope

_RESERVE = 1.5  # times the deviation: the next swing may be larger
_STEP = 1.25  # so that a growing deviation does not change the plan every period
_MOST = 0.25  # of the range


class Clearance:
    """A wrong model, ringing or a neighbour's push shows in the deviation before a limit is met.

    `margin` rises with the deviation at once. It falls once in a while, to what that while needed.
    """

    def __init__(self) -> None:
        self.margin = 0.0
        self._last = self._peak = 0.0
        self._age = 0

    def push(self, deviation: float, envelope: Envelope) -> None:
        """Note a deviation from the plan. Noise does not count, nor does a lone spike."""
        size = abs(deviation)
        needed, self._last = _RESERVE * (min(size, self._last) - envelope.noise), size
        self._peak, self._age = max(self._peak, needed), self._age + 1
        if needed > self.margin or self._age > envelope.memory:
            self.margin, self._peak, self._age = _STEP * self._peak, 0.0, 0

    def within(self, envelope: Envelope) -> Envelope:
        """The same with its limits drawn in by the margin."""
        margin = min(self.margin, _MOST * (envelope.high - envelope.low))
        return envelope._replace(low=envelope.low + margin, high=envelope.high - margin)

    def shift(self, goal: float, envelope: Envelope) -> float:
        """What takes this goal clear of the limits. One that lies on a limit is meant to."""
        low, high = goal - envelope.low, envelope.high - goal
        margin = min(self.margin, _MOST * (low + high))
        if not envelope.noise < min(low, high) < margin:
            return 0.0
        return margin - low if low < high else high - margin
