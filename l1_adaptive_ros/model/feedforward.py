"""The terms of the learned feed-forward, and what is known of them before any move."""

from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model

# Each multiplies a column that holds the plans alone, so none is in the feedback path.
NAMES = (
    "friction",  # command units, for the direction of the planned speed
    "extra_damping",  # per unit of speed, beyond what the model has
    "extra_inertia",  # per unit of acceleration, likewise
    "extra_stiffness",  # per unit of the output, likewise: gravity's slope, or a fan's
    "link_mass",  # a factor on the URDF's inverse dynamics: gravity, inertia and coupling
    "payload",  # kg
    "payload_x",  # kg·m: its moment about the last link's centre of mass, along that link's axes
    "payload_y",
    "payload_z",
)
OWN_TERMS = 4  # these need no URDF
PAYLOAD = NAMES.index("payload")

_BRISK = 0.2  # rad per sample, near which a smooth law's errors are greatest
_SLOW = np.array([0.0, 0.03])  # rad per sample: those of a whole move
_MOST_CORRECTION = 0.25  # of the model's own command. Beyond it, the model has to change
_MOST_FRICTION = 0.1  # of the command's range
_SLIDING = 1.5  # times the noise, in each sample
_LEVER = 0.1  # m, from the last link to a payload
_SPREAD = 0.2  # of a term's range


class Terms(NamedTuple):
    """The prior: a first guess of each coefficient, its likely error, and a box."""

    guess: Array
    spread: Array
    lower: Array
    upper: Array
    period: float

    @property
    def names(self) -> tuple[str, ...]:
        """As in ζ."""
        return NAMES[: len(self.guess)]

    def sliding(self, noise: float) -> float:
        """The planned speed from which all the friction is fed forward, on a sensor this noisy."""
        return _SLIDING * noise / self.period

    def holds(self, coefficients: tuple[float, ...]) -> bool:
        """Whether these are its coefficients, within the box."""
        return len(coefficients) == len(self.guess) and all(
            low <= x <= high
            for low, x, high in zip(self.lower, coefficients, self.upper, strict=True)
        )


def prior_terms(
    model: Model,
    period: float,
    span: float,
    friction: float,
    gains: tuple[float, float],
    payload: float | None,
) -> Terms:
    """`span` is the command's range, and `gains` are those that the plant goes through in work.

    With the greatest `payload`, there are the URDF's terms too.
    """
    waves = np.exp(-1j * np.append(_BRISK, _SLOW))
    a, b = (np.abs(np.polyval(x[::-1], waves)) for x in model.polynomials())
    brisk, *slow = a / np.maximum(b, 1e-150)  # the command for a unit wave of the output
    damping = _MOST_CORRECTION * brisk * period / _BRISK
    stiffness = max(slow) if payload is None else 0.0  # a URDF has gravity already
    inertia = damping * period / _BRISK
    heavier = max(1 / gains[0] - 1, _MOST_CORRECTION) / _MOST_CORRECTION
    most = max(_MOST_FRICTION * span, 2 * friction)
    way = np.sign(sum(model.b))  # a command that lowers the output has to be lowered, too
    ends = (0.0, most), (-damping, damping), (-inertia, heavier * inertia), (-stiffness, stiffness)
    guess = [friction, 0.0, 0.0, 0.0]
    spread = [_SPREAD * (friction or most), _SPREAD * damping / 4, inertia, stiffness]
    lower, upper = np.sort(way * np.array(ends)).T.tolist()
    guess[0] *= way
    if payload is not None:
        loads = payload * np.array([1.0, _LEVER, _LEVER, _LEVER])
        guess, spread = [*guess, 1.0, *0 * loads], [*spread, _SPREAD / 2, *_SPREAD * loads]
        lower, upper = [*lower, 0.5, *-loads], [*upper, 2.0, *loads]
    return Terms(np.array(guess), np.array(spread), np.array(lower), np.array(upper), period)


class Following(NamedTuple):
    """What a sample adds during a trajectory, and just after it."""

    move: float  # the trajectory's number. 0: an arm's other planned move, which is never forecast
    deviation: float  # the decoupled one that the feedback acts on
    applied: float  # the feed-forward in the last command
    speed: float  # these three are the demand of the trajectory
    acceleration: float
    jerk: float
    friction: float  # the rest are the columns of `applied`
    damping: float
    inertia: float
    stiffness: float
    links: float = 0.0
    payload: float = 0.0
    payload_x: float = 0.0
    payload_y: float = 0.0
    payload_z: float = 0.0
