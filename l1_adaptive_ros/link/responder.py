"""The estimator's end of the link. The node and the replay of a bag both run it."""

from collections.abc import Sequence

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.link.wire import Answer, Wire, WireError
from l1_adaptive_ros.model.prior import Prior


class Responder:
    """Follows whichever controller is sending, and keeps the set when that one restarts."""

    def __init__(self, prior: Prior, settings: Settings) -> None:
        self.estimator = Estimator(prior, settings.estimator)
        self.run: int | None = None
        self.number = -1
        self.lost = 0
        self.refused = 0
        self._wire = Wire(prior, settings)

    def reset(self) -> None:
        """Forget all that was learned."""
        self.estimator = Estimator(self.estimator.prior, self.estimator.settings)

    def hear(self, data: Sequence[float]) -> bool:
        """Learn from a message. True if it should be answered at once. Raises WireError."""
        estimator = self.estimator
        try:
            run, urgent, sample, updates, zeta = self._wire.decode_question(data)
            # A restarted estimator must not throw a running controller back to the first guess.
            rejoining = self.run is None and updates > 0 and not estimator.estimate.updates
            if rejoining:
                self._wire.check_zeta(zeta)
                estimator.inherit(tuple(zeta[:-2]), zeta[-2], zeta[-1])
        except WireError:
            self.refused += 1
            raise
        joined = run != self.run
        if not joined:
            if sample.number <= self.number:
                return urgent
            self.lost += sample.number - self.number - 1
        self.run, self.number = run, sample.number
        return estimator.observe(sample) or urgent or joined

    def answer(self) -> list[float] | None:
        """The message with the current estimate, once there is a controller to send it to."""
        if self.run is None:
            return None
        return self._wire.encode_answer(Answer(self.run, self.number, self.estimator.estimate))
