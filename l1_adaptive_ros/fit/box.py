"""The prior box around a first guess."""

from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.open_plants import OpenPlant
from l1_adaptive_ros.model.prior import DELAY_SHIFT, GAIN_CHANGE
from l1_adaptive_ros.records.recording import Floats

_STANDARD_ERRORS = 6.0
_A_MARGIN = 0.1
_B_MARGIN = 0.5

ONE_STEP_REASON = (
    f"{_STANDARD_ERRORS:g} standard errors, plus {_A_MARGIN:.0%} on a and {_B_MARGIN:.0%} on b "
    "for what one record cannot show. b1 keeps its sign"
)
SMOOTH_REASON = (
    f"room for the gain and the speed of the poles to change {GAIN_CHANGE:g} times either way, and "
    "for the command to come earlier or later. The sum of b keeps its sign"
)


def one_step_box(model: Model, errors: Floats) -> tuple[Floats, Floats]:
    """Bound (a, b) by the standard errors, plus a margin for what one record cannot show."""
    a, b = np.abs(model.a), np.abs(model.b)
    margin = np.append(_A_MARGIN * np.maximum(a, 1.0), _B_MARGIN * np.maximum(b, 0.3 * b[0]))
    width = _STANDARD_ERRORS * errors + margin
    guess = np.array(model.a + model.b)
    return keep_sign(model, guess - width, guess + width)


def smooth_box(model: Model, errors: Floats) -> tuple[Floats, Floats]:
    """Bound (a, b) with room for the changes that a machine meets: payload, wear, supply."""
    a = np.array(
        [model.a, *(_sped_up(model.a, factor) for factor in (1 / GAIN_CHANGE, GAIN_CHANGE))]
    )
    b = np.outer([1 / GAIN_CHANGE, GAIN_CHANGE], model.b)
    a_margin = np.minimum(_STANDARD_ERRORS * errors[: len(model.a)], 0.5) + _A_MARGIN / 5
    # Part of a period more or less of delay moves weight from one b to the next.
    b_margin = DELAY_SHIFT * np.abs(model.b).max() * (len(model.b) > 1)
    lower = np.append(a.min(axis=0) - a_margin, b.min(axis=0) - b_margin)
    return lower, np.append(a.max(axis=0) + a_margin, b.max(axis=0) + b_margin)


def covering(
    lower: Floats, upper: Floats, model: Model, plants: Sequence[OpenPlant]
) -> tuple[Floats, Floats]:
    """Widen a box to hold these plants. One with a further pole counts by its sum of a."""
    size, points = len(model.a), []
    for plant in (one.beside(model) for one in plants):
        points.append([*plant.a[: size - 1], sum(plant.a[size - 1 :])][:size] + list(plant.b))
    return np.vstack([lower, *points]).min(axis=0), np.vstack([upper, *points]).max(axis=0)


def _sped_up(a: tuple[float, ...], factor: float) -> Floats:
    """Return a for the plant whose modes decay `factor` times as fast, at the same frequencies."""
    poles = np.roots([1.0, *a])
    sizes = np.abs(poles)
    sizes = np.where(sizes < 1, sizes**factor, sizes ** min(factor, 2.0))
    return np.asarray(np.atleast_1d(np.poly(sizes * np.exp(1j * np.angle(poles)))).real[1:])


def keep_sign(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Stop b₁'s range short of zero."""
    place, least = len(model.a), 0.05 * model.b[0]
    lower, upper = lower.copy(), upper.copy()
    if least > 0:
        lower[place] = max(lower[place], least)
    else:
        upper[place] = min(upper[place], least)
    return lower, upper


def offset_bound(model: Model, command_span: float, seen: float = 0.0) -> float:
    """Bound c with room for a load as large as the whole range of the command."""
    return max(abs(model.offset), seen) + float(np.abs(model.b).sum()) * command_span
