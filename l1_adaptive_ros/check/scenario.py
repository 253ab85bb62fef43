"""The noise, load, setpoints and flaws under which `check` tries a parameter file."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.check.flaws import Flaws
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.control.smooth.law import first_spec
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError

LEAST_LEGS = 4
MAX_SETPOINTS = 8
_LEAST_LEAK = 0.02  # of 1 + Σa, so that an integrator has a gain to plan with
_SHAPE = (0.5, -0.5, 1.0, 0.0)
_LATENCY = 0.01  # seconds through the network and a drive
_LATE = (0.1, 0.5)  # the least and the most that is assumed, in periods
_FRICTION = 0.01  # of the command's range
_FRICTION_IN_EFFORT = 0.05  # of the part of it that the setpoints use


@dataclass(frozen=True)
class Conditions:
    """What the user asks for. None: take it from the `plant` section, or else work it out."""

    noise: float | None = None
    load: float | None = None
    setpoints: tuple[float, ...] | None = None
    samples: int | None = None
    late: float | None = None
    quantum: float | None = None
    friction: float | None = None


@dataclass(frozen=True)
class Scenario:
    """The plant that the file describes, under the conditions. `sources` says where each arose."""

    plant: PlantSettings
    sources: dict[str, str]

    def lasting(self, samples: int) -> "Scenario":
        """The same, with this many samples at each setpoint."""
        steps = samples * max(len(self.plant.setpoints), LEAST_LEGS)
        return replace(self, plant=replace(self.plant, setpoint_samples=samples, steps=steps))


def build_scenario(config: Config, asked: Conditions, seed: int) -> Scenario:
    """Settle the conditions. Raises InputError for a setpoint that the controller would refuse."""
    described = has_linear_plant(config)
    if described:
        # Events at fixed samples belong to the section's own schedule, which is not followed.
        plant = replace(config.plant, bursts=(), load_steps=(), gain_steps=(), glitches=())
        plant = replace(plant, setpoints=plant.setpoints[:MAX_SETPOINTS])
        sources = {name: f"plant.{name}" for name in ("noise", "load", "setpoints")}
    else:
        plant, sources = first_guess_plant(config), {}

    if asked.noise is not None:
        plant, sources["noise"] = replace(plant, noise=asked.noise), "--noise"
    elif config.settings.estimator.criterion == "gain":
        sources.setdefault("noise", "assumed: the `gain` criterion allows none")
    elif not (plant.noise or plant.quantum or plant.disturbance):
        noise, sources["noise"] = _noise(config)
        plant = replace(plant, noise=noise)

    if asked.load is not None:
        plant, sources["load"] = replace(plant, load=asked.load), "--load"
    elif not described:
        load, sources["load"] = _load(config, plant)
        plant = replace(plant, load=load)

    if asked.setpoints is not None:
        plant, sources["setpoints"] = replace(plant, setpoints=asked.setpoints), "--setpoints"
    elif not described and config.has_plant and config.plant.setpoints:
        plant = replace(plant, setpoints=config.plant.setpoints[:MAX_SETPOINTS])
        sources["setpoints"] = "plant.setpoints"
    elif not described or (config.prior.smooth and not plant.setpoints):
        setpoints, sources["setpoints"] = _setpoints(config, plant)
        plant = replace(plant, setpoints=setpoints)
    elif not plant.setpoints:
        plant = replace(plant, setpoints=(config.settings.operating_point.output,))
        sources["setpoints"] = "the operating point, as plant.setpoints is unset"

    low, high = config.settings.limits.output_range
    for setpoint in plant.setpoints:
        if not low <= setpoint <= high:
            raise InputError(
                f"the setpoint {setpoint:g} ({sources['setpoints']}) is outside "
                "limits.output_min to limits.output_max"
            )
    return Scenario(replace(plant, seed=seed), sources)


def choose_flaws(
    config: Config, plant: PlantSettings, asked: Conditions, effort: float
) -> tuple[Flaws, dict[str, str]]:
    """The flaws to try, and where each arose. `effort` is the span of commands in a sound run."""
    late = min(max(_LATENCY / config.settings.sample_period, _LATE[0]), _LATE[1])
    friction = min(_FRICTION * command_span(config), _FRICTION_IN_EFFORT * effort)
    step = (2 * plant.noise, "assumed: as coarse as the noise")
    assumed = {
        "late": (_round(late), "assumed: 10 ms, but from a tenth to half of a period"),
        "quantum": (plant.quantum, "plant.quantum") if plant.quantum else step,
        "friction": (
            _round(friction),
            "assumed: 1% of the command's range, and at most 5% of what the setpoints use",
        ),
    }
    if config.settings.estimator.criterion == "gain":
        assumed["friction"] = 0.0, "assumed: the `gain` criterion allows none"
    given = {name: (getattr(asked, name), f"--{name}") for name in assumed}
    chosen = assumed | {name: entry for name, entry in given.items() if entry[0] is not None}
    flaws = Flaws(**{name: size for name, (size, _) in chosen.items()})
    return flaws, {name: source for name, (_, source) in chosen.items()}


def has_linear_plant(config: Config) -> bool:
    """Whether the `plant` section gives a and b, and not a robot for MuJoCo."""
    return config.has_plant and not config.plant.mjcf


def first_guess_plant(config: Config) -> PlantSettings:
    """The first guess as a plant that rests at the operating point."""
    guess, point = config.prior.first_guess, config.settings.operating_point
    return PlantSettings(
        a=guess.a,
        b=guess.b,
        delay=guess.delay,
        offset=guess.offset,
        rest_output=point.output,
        rest_command=point.command,
    )


def noise_gain(model: Model) -> float:
    """The largest one-step residual that sensor noise of size 1 causes."""
    return 1 + sum(map(abs, model.a))


def command_span(config: Config) -> float:
    """From the least command to the greatest; infinite unless both are set."""
    low, high = config.settings.limits.command_range
    return high - low


def _noise(config: Config) -> tuple[float, str]:
    guess, span = config.prior.first_guess, command_span(config)
    if config.prior.smooth and (noise := first_spec(config.settings).noise):
        return _round(math.sqrt(3) * noise), "assumed: uniform, with the RMS that the law expects"
    if accuracy := config.settings.estimator.accuracy:
        reason = "assumed: a peak residual of 10 times estimator.accuracy"
        return _round(10 * accuracy / noise_gain(guess)), reason
    share = 0.01 * span if math.isfinite(span) else 0.01
    reason = "a mere guess, as estimator.accuracy is 0: pass --noise"
    return _round(share * abs(guess.b[0]) / noise_gain(guess)), reason


def _load(config: Config, plant: PlantSettings) -> tuple[float, str]:
    model = config.settings.model
    if config.prior.smooth:
        return _round(command_span(config) / 50), "assumed: 2% of the command's range"
    if model is None or not model.offset_max:
        return 0.0, "assumed: the model has no constant"
    room = (model.offset_max - abs(model.offset)) / sum(map(abs, plant.b))
    load = min(room / 4, command_span(config) / 20)
    return _round(load), "assumed: well within model.offset_max and the limits"


def _setpoints(config: Config, plant: PlantSettings) -> tuple[tuple[float, ...], str]:
    limits, span = config.settings.limits, command_span(config)
    low, high = limits.command_range
    leak = 1 + sum(plant.a)
    gain = sum(plant.b) / (leak if abs(leak) > _LEAST_LEAK else _LEAST_LEAK)
    if math.isfinite(span):
        swing, reason = span / 8, "assumed: what the first guess holds well within the limits"
    else:
        swing = 100 * (plant.noise or _noise(config)[0]) * noise_gain(plant.model) / abs(gain)
        reason = "assumed: steps of about 100 times the noise's residual"
    # Move the middle away from a near limit, such as a heater's 0.
    resting = plant.rest_command - plant.offset / sum(plant.b) - plant.load
    shift = min(max(resting, low + 3 * swing), high - 3 * swing) - resting
    middle, reach = plant.rest_output + _round(gain * shift), abs(gain) * swing
    if config.prior.smooth:
        reach = max(reach, _pushed(plant.model) * swing)
    least, most = limits.output_range
    reach = _round(min(reach, (most - least) / 6))
    middle = min(max(middle, least + 2 * reach), most - 2 * reach)
    return tuple(float(f"{middle + reach * step:.12g}") for step in _SHAPE), reason


def _pushed(model: Model) -> float:
    """How far a unit command soon takes the output, and can hold it.

    At a fast rate a mass hardly moves in one sample, so its b alone would give tiny setpoints.
    """
    step = lfilter(model.b, [1.0, *model.a], np.ones(round(1 / _LEAST_LEAK)))
    leak = 1 + sum(model.a)
    return min(float(np.abs(step).max()), abs(sum(model.b) / leak) if leak else math.inf)


def _round(value: float) -> float:
    return float(f"{value:.2g}")
