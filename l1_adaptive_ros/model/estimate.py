"""What the controller and the estimator tell each other."""

import math
from dataclasses import dataclass
from enum import IntEnum
from operator import mul
from typing import NamedTuple, TypeVar

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.feedforward import Following
from l1_adaptive_ros.model.forecast import Forecast

_Peak = TypeVar("_Peak", float, Array)


class Quality(IntEnum):
    """How far a sample can be trusted."""

    NONE = 0  # only keeps the estimator in touch
    PADDED = 1  # the history before the start is assumed: good for a guess, but not for a row
    WHOLE = 2  # every value was measured or applied on time


class Tracking(NamedTuple):
    """What the smooth law adds to a sample: how it is doing, and what it is asked to meet."""

    deviation: float  # of the output from the plan
    move: float  # of the feedback's part of the command
    limited: float  # 1 if the limits have just shaped the command, or else 0
    budget: float  # these three are a `DesignSpec`
    noise: float
    slew_samples: float
    friction: float = 0.0  # the load that dry friction may hide, in command units
    ringing: float = 0.0  # 1 while the feedback rings, and 2 while another law is on trial
    retreats: float = 0.0  # how many laws the controller has given up because they rang
    cycle: float = 0.0  # of the last such wave, in samples
    feedforward: float = 0.0  # in the command that answered this sample; the regressor lacks it


class Sample(NamedTuple):
    """One output with all that is needed to judge it, as deviations from the operating point."""

    number: int
    quality: Quality
    output: float
    reference: float
    peak: float  # p of equation (pt), taken over the errors
    regulating: bool  # the run is still in the paper's setting: no reference, offset or delay
    regressor: list[float]  # φ
    tracking: Tracking | None = None
    following: Following | None = None


class Health(IntEnum):
    """The estimator's verdict on the model and on itself."""

    OK = 0
    SOLVER_FAILED = 1
    FALSIFIED = 2


@dataclass(frozen=True, slots=True)
class Estimate:
    """ζ = (ξ, δw, δ) with its dead zone and its certified bound."""

    coefficients: tuple[float, ...]
    disturbance: float = 0.0
    gain: float = 0.0
    disturbance_slack: float = 0.0  # ε_w
    gain_slack: float = 0.0  # ε_δ
    epsilon: float = 0.0  # the paper's ε
    certified_bound: float = math.inf
    controller_norm: float = math.inf  # ‖G‖, which only the published method needs
    health: Health = Health.OK
    updates: int = 0
    relearns: int = 0
    solver_failures: int = 0
    design: Design | None = None  # of the smooth law, for these coefficients
    gains: tuple[float, float] = (1.0, 1.0)  # the least and greatest that Z allows, over this ξ's
    feedforward: tuple[float, ...] = ()  # θ, once a trajectory has taught it
    forecast: Forecast | None = None

    @property
    def bound(self) -> float:
        """I(ζ) = δw / (1 − δ)."""
        return self.disturbance / (1 - self.gain)

    @property
    def zeta(self) -> list[float]:
        """ζ as one list."""
        return [*self.coefficients, self.disturbance, self.gain]

    def predict(self, regressor: list[float]) -> float:
        """ξ·φ."""
        return float(sum(map(mul, self.coefficients, regressor)))

    def allowance(self, peak: _Peak) -> _Peak:
        """The largest residual that the unit-free dead zone lets pass, given p."""
        return self.disturbance + self.disturbance_slack + (self.gain + self.gain_slack) * peak

    def is_refuted_by(self, sample: Sample) -> bool:
        """Whether the sample falls outside the dead zone, equation (zetat1)."""
        allowed = self.allowance(sample.peak)
        if self.epsilon:
            allowed += self.epsilon * math.hypot(1.0, sample.peak, *sample.regressor)
        return abs(sample.output - self.predict(sample.regressor)) > allowed
