"""Run one plant under the adaptive loop and under the known-plant law, and judge the runs."""

from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.check.flaws import Flaws
from l1_adaptive_ros.check.response import SETTLED, Response, mean_move, respond
from l1_adaptive_ros.check.scenario import command_span, noise_gain
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.model import MAX_ORDER
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.control.smooth.design import DesignError
from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.sim.baselines import KnownPlantLoop

MOST_SATURATION = 0.2
MOST_ERROR_RATIO = 3.0
MOST_BOUND_EXCESS = 1.5
MOST_SWING = 0.02  # of the mean move between setpoints
MOST_ROUGHNESS = 0.05  # of the command's range
_MOST_FOR_ONE_STEP = 0.15  # that law passes on all noise; between the two, a file is called rough
_MOST_STUCK = 0.25  # the error that friction may leave, as a share of that move
_OVER_BUDGET = 2.0  # times control.roughness, for a user who asks for a rough command
_PATIENCE = 3  # times as long at each setpoint
_MARGIN = 0.1  # the least 1 − δ that is allowed for


@dataclass(frozen=True)
class Trial:
    """One plant. `known` is None where no known-plant law ran; `failure` is empty if held."""

    plant: PlantSettings
    response: Response
    known: Response | None
    bound: float
    certified_bound: float
    solver_failures: int
    failure: str
    flaws: Flaws | None = None
    rang: bool = False  # and so the loop went back to a cooler law


def run_known(config: Config, plant: PlantSettings) -> Response | None:
    """The response of the file's kind of law with the true coefficients, if there is one."""
    smooth = config.prior.smooth
    if not (sum(plant.b) if smooth else is_minimum_phase(plant.b)):
        return None
    if max(len(plant.a), len(plant.b)) > MAX_ORDER:
        return None
    values = {f"plant.{name}": value for name, value in asdict(plant).items()}
    try:
        loop = KnownPlantLoop(alone(config).replace(values))
    except DesignError:
        return None
    return respond(config, plant, loop)


def is_settled(config: Config, plant: PlantSettings, response: Response) -> bool:
    """Whether a run comes to rest inside the limits, with an error that the noise explains."""
    return response.steady_saturation <= MOST_SATURATION and response.steady_error <= _tolerance(
        config, plant, _error_floor(config, plant)
    )


def run_trial(
    config: Config, plant: PlantSettings, known: Response | None, flaws: Flaws | None = None
) -> Trial:
    """Run the adaptive loop from its first guess, and say how it fails, if it does."""
    if flaws:
        plant = flaws.on(plant)
    trial = _run(config, plant, known, flaws)
    if config.prior.smooth and trial.failure and _may_yet_settle(plant, trial.response, flaws):
        samples, steps = _PATIENCE * plant.setpoint_samples, _PATIENCE * plant.steps
        return _run(config, replace(plant, setpoint_samples=samples, steps=steps), known, flaws)
    return trial


def run_own_trial(
    config: Config, plant: PlantSettings, known: Response | None, flaws: Flaws | None = None
) -> Trial:
    """The same for the plant that the file was made for, on which its law must not ring at all."""
    trial = run_trial(config, plant, known, flaws)
    if trial.rang and not trial.failure:
        return replace(
            trial, failure="the file's law rings, and the loop falls back on a cooler one"
        )
    return trial


def _may_yet_settle(plant: PlantSettings, response: Response, flaws: Flaws | None) -> bool:
    """With a wrong model the last of an error fades slowly, and in stiction the law needs three
    stops to end its hunting. Neither is a failure to hold."""
    is_slow = response.swing < response.steady_error / 2 or bool(flaws and flaws.friction)
    return is_slow and response.steady_error < _MOST_STUCK * mean_move(plant)


def _run(
    config: Config, plant: PlantSettings, known: Response | None, flaws: Flaws | None
) -> Trial:
    loop = AdaptiveLoop(alone(config))
    response = respond(config, plant, loop, flaws.friction if flaws else 0.0)
    fair = _error_floor(config, plant)
    if known and is_settled(config, plant, known):
        known_error = known.steady_error + config.settings.estimator.accuracy + _rounding(plant)
        # The known-plant law may have been lucky, and come to rest within one step of the sensor.
        fair = max(fair, known_error) if flaws or plant.quantum else known_error
    failure = _breakdown(loop, response)
    if flaws or config.prior.smooth:
        failure = failure or _oscillation(config, plant, response, fair)
    tolerance = _tolerance(config, plant, fair)
    if flaws:
        tolerance = max(tolerance, (_MOST_STUCK if flaws.friction else SETTLED) * mean_move(plant))
    if not failure and response.steady_error > tolerance:
        failure = (
            f"the steady error is {response.steady_error:.3g}, where the noise explains {fair:.3g}"
        )
    # The smooth law's bound follows the recent errors, so it says nothing of earlier ones.
    if not (failure or flaws or config.prior.smooth):
        failure = _false_bound(loop, response)
    bounds = loop.bound, loop.certified_bound
    return Trial(
        plant, response, known, *bounds, loop.solver_failures, failure, flaws, has_rung(loop)
    )


def has_rung(loop: AdaptiveLoop) -> bool:
    """Whether the law in use is there because another one rang."""
    return "feedback rang" in loop.warning


def most_roughness(config: Config) -> float:
    """The share of its range by which the steady command may move each sample."""
    if not config.prior.smooth:
        return _MOST_FOR_ONE_STEP
    return max(MOST_ROUGHNESS, _OVER_BUDGET * config.settings.control.roughness)


def _breakdown(loop: AdaptiveLoop, response: Response) -> str:
    if loop.fault:
        return f"the loop stops on a fault: {loop.fault}"
    if response.diverged:
        return "the output diverges"
    if response.steady_saturation > MOST_SATURATION:
        return f"{response.steady_saturation:.0%} of the steady commands are at a limit"
    return ""


def _oscillation(config: Config, plant: PlantSettings, response: Response, fair: float) -> str:
    if response.swing > max(MOST_SWING * mean_move(plant), 2 * fair):
        return f"the output keeps swinging by ±{response.swing:.3g}"
    share = response.roughness / command_span(config)
    if share > most_roughness(config):
        return f"the steady command chatters by {share:.0%} of its range each sample"
    return ""


def _false_bound(loop: AdaptiveLoop, response: Response) -> str:
    if response.last_error <= MOST_BOUND_EXCESS * loop.certified_bound:
        return ""
    return (
        f"the last error, {response.last_error:.3g}, is far above the certified bound, "
        f"{loop.certified_bound:.3g}"
    )


def alone(config: Config) -> Config:
    """The config cut off from the user's saved estimate, and from a robot to simulate."""
    plant = [name for name in config.given if name.startswith("plant.")]
    return config.replace(dict.fromkeys([*plant, "estimator.state_file"]))


def _tolerance(config: Config, plant: PlantSettings, fair: float) -> float:
    """The steady error that passes. The smooth law only approaches its setpoint."""
    return max(MOST_ERROR_RATIO * fair, config.prior.smooth * MOST_SWING * mean_move(plant))


def _error_floor(config: Config, plant: PlantSettings) -> float:
    """The error that noise and disturbance force on any law of this kind."""
    model, sensor = plant.model, plant.noise + plant.quantum / 2
    spread = float(np.abs(lfilter([1.0], [1.0, *model.a], np.eye(1, model.delay)[0])).sum())
    if config.prior.smooth:  # it filters the sensor's noise, and takes time over a disturbance
        error = sensor + MOST_ERROR_RATIO * spread * plant.disturbance
        gain = plant.output_gain
    else:
        error = spread * (sensor * noise_gain(model) + plant.disturbance)
        gain = model.perturbation_gain(plant.output_gain, plant.control_gain)
    accuracy = config.settings.estimator.accuracy
    return error / max(1 - gain, _MARGIN) + accuracy + _rounding(plant)


def _rounding(plant: PlantSettings) -> float:
    return 1e-6 * max(abs(setpoint - plant.rest_output) for setpoint in plant.setpoints)
