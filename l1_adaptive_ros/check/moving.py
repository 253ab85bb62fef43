"""Try a loop on references that move: a ramp, and the same ramp sent slowly."""

import math
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.check.response import SETTLED, follow
from l1_adaptive_ros.check.scenario import command_span
from l1_adaptive_ros.check.trial import Trial, alone, most_roughness
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.sim.plant import DivergedError

_PERIODS_PER_REFERENCE = {"ramp": 1, "slow stream": 5}
_IN_MOTION = 2.0  # times the roughness that is allowed at rest, since the motion needs moves too


@dataclass(frozen=True)
class Following:
    """One run there and back between two setpoints. `failure` is empty if it went well."""

    name: str
    error: float = math.inf  # the RMS distance from the ramp
    overshoot: float = math.inf  # past either end, as a share of the ramp's height
    roughness: float = math.inf  # the RMS change of the command per sample, in motion
    failure: str = ""


def try_moving(config: Config, own: Trial) -> list[Following]:
    """Run on the own plant. The one-step law has no plan, and passes each reference on as it is."""
    first, *others = dict.fromkeys(own.plant.setpoints)
    if not (config.prior.smooth and others):
        return []
    return [_run(config, own, name, first, others[0]) for name in _PERIODS_PER_REFERENCE]


def _run(config: Config, own: Trial, name: str, start: float, end: float) -> Following:
    leg, every = own.plant.setpoint_samples, _PERIODS_PER_REFERENCE[name]
    index, height = np.arange(4 * leg), abs(end - start)
    ramp = np.interp(index, [leg, 2 * leg, 3 * leg], [start, end, start])
    loop = AdaptiveLoop(alone(config))
    try:
        _, _, true, commands = follow(config, own.plant, loop, ramp[index // every * every])
    except DivergedError:
        return Following(name, failure="the output diverges")
    moving = np.s_[leg : 3 * leg]
    past = np.abs(true[leg:] - (start + end) / 2).max() - height / 2
    roughness = float(np.sqrt(np.mean(np.diff(commands[moving]) ** 2)))
    share, left = roughness / command_span(config), float(np.abs(true - ramp)[-leg // 3 :].max())
    failure = ""
    if loop.fault:
        failure = f"the loop stops on a fault: {loop.fault}"
    elif share > _IN_MOTION * most_roughness(config):
        failure = f"the command chatters by {share:.0%} of its range each sample"
    elif left > SETTLED * height + 3 * own.response.steady_error:
        failure = f"the output is still {left:.3g} off, long after the ramp has ended"
    error = float(np.sqrt(np.mean((true - ramp)[moving] ** 2)))
    return Following(name, error, max(float(past), 0.0) / height, roughness, failure)
