"""The controller's end of the link: who answers, how fresh the answers are, what is refused."""

from collections.abc import Sequence

from l1_adaptive_ros.link.wire import Wire, WireError
from l1_adaptive_ros.model.estimate import Estimate, Sample


class Link:
    """`run` tells this controller's samples from those of any earlier one. Times are seconds."""

    def __init__(self, wire: Wire, run: int, timeout: float) -> None:
        self.answered = -1  # the number of the latest sample that the estimator has seen
        self.refused = 0
        self._wire = wire
        self._run = run
        self._timeout = timeout
        self._sent = -1
        self._oldest: tuple[int, float] | None = None  # an unanswered sample, and when it left

    @property
    def heard(self) -> bool:
        """Whether the estimator has ever answered this run."""
        return self.answered >= 0

    def is_stale(self, now: float) -> bool:
        """Whether the estimator has left a sample unanswered for too long."""
        return self._oldest is not None and now - self._oldest[1] > self._timeout

    def ask(self, sample: Sample, urgent: bool, used: Estimate, now: float) -> list[float]:
        """The message that carries this sample."""
        self._sent = sample.number
        if self._oldest is None:
            self._oldest = (sample.number, now)
        return self._wire.encode_question(self._run, urgent or not self.heard, sample, used)

    def hear(self, data: Sequence[float]) -> Estimate:
        """The estimate in a message. Raises WireError, and counts it, if it must be refused."""
        try:
            run, number, estimate = self._wire.decode_answer(data)
            if run != self._run:
                raise WireError("it is from another run")
            if not self.answered <= number <= self._sent:
                raise WireError("it is out of order")
        except WireError:
            self.refused += 1
            raise
        self.answered = number
        if self._oldest is not None and number >= self._oldest[0]:
            self._oldest = None
        return estimate
