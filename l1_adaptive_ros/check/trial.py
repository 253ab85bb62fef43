"""Run one plant under the adaptive loop and under the known-plant law, and measure both."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.check.scenario import noise_gain
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.model import MAX_ORDER
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.arx import Array, is_minimum_phase
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.run import Trace, simulate

MOST_SATURATION = 0.2
MOST_ERROR_RATIO = 3.0
MOST_BOUND_EXCESS = 1.5
_MARGIN = 0.1  # the least 1 − δ that is allowed for
_STEADY_SHARE = 1 / 3  # of the time at each setpoint


@dataclass(frozen=True)
class Response:
    """What one run did. The steady samples are the last third at each setpoint but the first."""

    startup_peak: float  # how far the output strays from the way to the first setpoint
    steady_error: float
    saturation: float  # the share of all commands that met a limit
    steady_saturation: float
    roughness: float  # the RMS change of the steady command per sample
    last_error: float  # the steady error at the last setpoint


@dataclass(frozen=True)
class Trial:
    """One plant. `known` is None where no known-plant law exists; `failure` is empty if held."""

    plant: PlantSettings
    response: Response
    known: Response | None
    bound: float
    certified_bound: float
    solver_failures: int
    failure: str


def run_known(config: Config, plant: PlantSettings) -> Response | None:
    """The response of the law that knows the plant, which must be minimum phase to have one."""
    if not is_minimum_phase(plant.b) or max(len(plant.a), len(plant.b)) > MAX_ORDER:
        return None
    config = _with_plant(config, plant)
    return _measure(config, simulate(config, KnownPlantLoop(config)))


def is_settled(config: Config, plant: PlantSettings, response: Response) -> bool:
    """Whether a run comes to rest inside the limits, with an error that the noise explains."""
    return (
        response.steady_saturation <= MOST_SATURATION
        and response.steady_error <= MOST_ERROR_RATIO * _error_floor(config, plant)
    )


def run_trial(config: Config, plant: PlantSettings, known: Response | None) -> Trial:
    """Run the adaptive loop from its first guess, and say how it fails, if it does."""
    config = _with_plant(config, plant)
    loop = AdaptiveLoop(config)
    trace = simulate(config, loop)
    response = _measure(config, trace)
    fair = _error_floor(config, plant)
    if known and is_settled(config, plant, known):
        fair = known.steady_error + config.settings.estimator.accuracy + _rounding(plant)

    failure = ""
    if loop.fault:
        failure = f"the loop stops on a fault: {loop.fault}"
    elif trace.diverged:
        failure = "the output diverges"
    elif response.steady_saturation > MOST_SATURATION:
        failure = f"{response.steady_saturation:.0%} of the steady commands are at a limit"
    elif response.steady_error > MOST_ERROR_RATIO * fair:
        failure = (
            f"the steady error is {response.steady_error:.3g}, where the noise explains {fair:.3g}"
        )
    elif response.last_error > MOST_BOUND_EXCESS * loop.certified_bound:
        failure = (
            f"the last error, {response.last_error:.3g}, is far above the certified bound, "
            f"{loop.certified_bound:.3g}"
        )
    bounds = loop.bound, loop.certified_bound
    return Trial(plant, response, known, *bounds, loop.solver_failures, failure)


def _with_plant(config: Config, plant: PlantSettings) -> Config:
    """The config on this plant, cut off from the user's saved estimate."""
    values = {f"plant.{name}": value for name, value in asdict(plant).items()}
    return config.replace({**values, "estimator.state_file": None})


def _error_floor(config: Config, plant: PlantSettings) -> float:
    """The error that noise and disturbance force on any law of this kind."""
    model = plant.model
    impulse = lfilter([1.0], [1.0, *model.a], np.eye(1, model.delay)[0])
    residual = (plant.noise + plant.quantum / 2) * noise_gain(model) + plant.disturbance
    residual /= max(1 - model.perturbation_gain(plant.output_gain, plant.control_gain), _MARGIN)
    accuracy = config.settings.estimator.accuracy
    return residual * float(np.abs(impulse).sum()) + accuracy + _rounding(plant)


def _rounding(plant: PlantSettings) -> float:
    return 1e-6 * max(abs(setpoint - plant.rest_output) for setpoint in plant.setpoints)


def _measure(config: Config, trace: Trace) -> Response:
    if trace.diverged:
        return Response(math.inf, math.inf, 1.0, 1.0, math.inf, math.inf)
    leg, settings = config.plant.setpoint_samples, config.settings
    index = np.arange(len(trace.output))
    steady = (index >= leg) & (index % leg >= (1 - _STEADY_SHARE) * leg)
    moves = np.abs(np.diff(trace.command, prepend=trace.command[0]))
    low, high = settings.limits.command_range
    fastest = (settings.limits.command_rate or math.inf) * settings.sample_period
    limited = (trace.command <= low) | (trace.command >= high) | (moves >= fastest * (1 - 1e-9))
    return Response(
        startup_peak=_straying(trace.output[:leg], trace.reference[0]),
        steady_error=float(trace.error[steady].max()),
        saturation=float(limited.mean()),
        steady_saturation=float(limited[steady].mean()),
        roughness=float(np.sqrt(np.mean(moves[steady] ** 2))),
        last_error=float(trace.error[steady & (index >= len(index) - leg)].max()),
    )


def _straying(outputs: Array, setpoint: float) -> float:
    low, high = sorted((outputs[0], setpoint))
    return float(max(outputs.max() - high, low - outputs.min(), 0.0))
