"""How gently a move must end if the plant is heavier than the model, judged on the feedback."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.filtering import run_filter

_HEAVY = 0.5  # of the gain: a payload may come at any time, whatever Z has seen
_LIGHT = 2.0
_REACTIONS = np.array([0.3, 0.37, 0.45, 0.55, 0.7, 1.0, 1.5])  # of the feedback's response
_OVERRUN = 0.007  # of a move
_LONGEST = 3000  # samples
_HEAVIER = 0.7  # of the heaviest gain, to allow for what else the model has missed
_DAMPED, _UNDAMPED = 2.5, 10.0  # peaks of the sensitivity at that gain


class Caution(NamedTuple):
    """Time is in samples."""

    reaction: float  # the time constant of an approach that the heavy plant does not overrun
    ringing: float  # 0 if the feedback stays damped on it, and more the less it does
    compliance: float  # the model's largest deviation after a unit step of load
    shake: float  # the RMS speed that the sensor's noise gives a light plant, through the feedback


def heaviest(gains: tuple[float, float]) -> float:
    """The least gain to brake for. The far end of a wide Z is the prior's, and no evidence."""
    least, greatest = gains
    return min(max(least, _HEAVY * greatest), _HEAVY)


def caution(model: Model, design: Design, gain: float) -> Caution:
    """On a plant of this gain, the output leaves the plan by (gain − 1)·sensitivity·plan."""
    a, b = model.polynomials()
    free, fed = np.convolve(np.convolve(a, [1.0, -1.0]), design.r), np.convolve(b, design.s)
    reactions = design.response_samples * _REACTIONS
    times = np.arange(min(10 * design.response_samples, _LONGEST))[:, None] / reactions
    plans = np.where(times < 1, times**2 / 3, 1 - 2 / 3 * np.exp(1 - times))
    with np.errstate(all="ignore"):  # the loop may be unstable on that plant
        pushes = np.column_stack([np.convolve(plan, free)[: len(plan)] for plan in plans.T])
        outputs = plans + (gain - 1) * run_filter(polyadd(free, gain * fed), pushes)
        overruns = ~(outputs.max(axis=0) <= 1 + _OVERRUN)
        peak = np.abs(1 / (1 + _HEAVIER * gain * spectrum.response(fed) / spectrum.response(free)))
    ringing = (np.clip(np.nan_to_num(peak).max(), _DAMPED, _UNDAMPED) - _DAMPED) / 2
    reaction = reactions[min(overruns.sum(), len(reactions) - 1)]
    light = _LIGHT * spectrum.response(fed)
    speeds = np.abs(light / (light + spectrum.response(free))) * spectrum.MOVE
    shake = design.spec.noise * float(np.sqrt(speeds**2 @ spectrum.SHARES))
    return Caution(float(reaction), float(ringing), design.compliance(model, len(times)), shake)
