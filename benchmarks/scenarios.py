"""The plants, events and measures that the benchmarks and the tests share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import Config, build_config, load_config, shipped_config
from l1_adaptive_ros.model.arx import Array, is_minimum_phase
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.run import Trace, simulate

PUBLISHED = ("dc_motor", "cruise_control", "position_servo", "heater")
CHANGES = ("load", "gain", "spike")
STEADY = 250  # the last samples of a run, over which the steady error is taken
CHANGE_AT = 1300
RECOVERY = 400


@cache
def _shipped(name: str) -> Config:
    return load_config(shipped_config(name))


def shipped(name: str, seed: int = 0, changes: Mapping[str, Any] | None = None) -> Config:
    """A shipped config with this seed."""
    return _shipped(name).replace({"plant.seed": seed, **(changes or {})})


def paper(seed: int, *, history: bool = True, scale: float = 1.0) -> Config:
    """The paper's experiment under the default method, with every signal times `scale`."""
    base = _shipped("paper")
    changes = {
        "plant.initial_history": scale * history,
        "plant.disturbance": scale * base.plant.disturbance,
        "estimator.accuracy": scale * base.settings.estimator.accuracy,
    }
    return shipped("paper", seed, changes)


def optimal_bound(config: Config) -> float:
    """J(θ) of the simulated plant."""
    plant = config.plant
    return plant.model.optimal_bound(plant.disturbance, plant.output_gain, plant.control_gain)


def _roots(generator: np.random.Generator, count: int, radius: float) -> list[complex]:
    roots: list[complex] = []
    while len(roots) < count:
        if count - len(roots) > 1 and generator.random() < 0.5:
            root = generator.uniform(0.2, radius) * np.exp(1j * generator.uniform(0.1, 2.0))
            roots += [root, root.conjugate()]
        else:
            roots.append(generator.uniform(-radius / 2, radius))
    return roots


def random_plant(seed: int) -> Config:
    """A minimum-phase plant of order 1 to 4 and delay 1 to 3, of either sign and any gain.

    A quarter are unstable. Odd seeds have sensor noise, and even seeds a disturbance.
    """
    generator = np.random.default_rng([7, seed])
    n = int(generator.integers(1, 5))
    m, delay = int(generator.integers(1, n + 1)), int(generator.integers(1, 4))
    poles = _roots(generator, n, 0.95)
    if generator.random() < 0.25:
        poles = [generator.uniform(1.0, 1.2), *_roots(generator, n - 1, 0.95)]
    a = np.poly(poles).real[1:]
    gain = 10 ** generator.uniform(-7, 3) * generator.choice([-1, 1])
    b = gain * np.atleast_1d(np.poly(_roots(generator, m - 1, 0.8))).real
    while True:
        guess_a = a * (1 + generator.uniform(-0.25, 0.25, n))
        guess_b = b * (1 + generator.uniform(-0.25, 0.25, m))
        if is_minimum_phase(guess_b):
            break
    room_a = 0.5 * np.abs(guess_a) + 0.2
    room_b = 0.6 * np.abs(guess_b) + 0.2 * abs(gain) * (np.arange(m) > 0)
    return build_config(
        {
            "sample_period": 0.1,
            "model.a": guess_a,
            "model.b": guess_b,
            "model.a_min": guess_a - room_a,
            "model.a_max": guess_a + room_a,
            "model.b_min": guess_b - room_b,
            "model.b_max": guess_b + room_b,
            "model.delay": delay,
            "model.offset_max": 0.5,
            "estimator.accuracy": 0.001,
            "plant.a": a,
            "plant.b": b,
            "plant.delay": delay,
            "plant.offset": generator.uniform(-0.1, 0.1),
            "plant.noise" if seed % 2 else "plant.disturbance": 0.01,
            "plant.setpoints": [1.0, -1.0, 2.0, 0.5],
            "plant.seed": seed,
        }
    )


class Change(NamedTuple):
    """A run with an event, and the same run with a plant that was like that from the start."""

    config: Config
    after: Config


def change(config: Config, kind: str, at: int = CHANGE_AT, hold: bool = True) -> Change:
    """A tripled load, a gain times 1.5, or one spike of 200 times the noise, at sample `at`.

    With `hold`, the setpoint stays at its third value from then on.
    """
    plant = config.plant
    if hold and plant.setpoints:
        config = config.replace({"plant.setpoints": plant.setpoints[:2] + plant.setpoints[2:3] * 6})
    events: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "load": ({"plant.load_steps": [at, 3 * plant.load]}, {"plant.load": 3 * plant.load}),
        "gain": ({"plant.gain_steps": [at, 1.5]}, {"plant.b": [1.5 * b for b in plant.b]}),
        "spike": ({"plant.glitches": [at, 200 * (plant.noise or plant.disturbance)]}, {}),
    }
    return Change(*map(config.replace, events[kind]))


def large_steps(name: str, seed: int, seconds_across: float | None) -> Config:
    """A published plant whose setpoint steps saturate the command.

    With `seconds_across`, the command takes that long to go from one limit to the other.
    """
    config = shipped(name, seed)
    low, high = config.settings.limits.command_range
    setpoints = {
        "dc_motor": [2.0, -2.0],
        "cruise_control": [40.0, 5.0],
        "position_servo": [100.0, -100.0],
        "heater": [40.0, 3.0],
    }
    rate = (high - low) / seconds_across if seconds_across else None
    return config.replace({"plant.setpoints": setpoints[name], "limits.command_rate": rate})


class _Witness:
    """Passes calls on to the loop, and notes after each whether its bound is validated."""

    def __init__(self, loop: AdaptiveLoop) -> None:
        self.loop = loop
        self.validated: list[bool] = []

    def step(self, output: float, reference: float) -> float:
        command = self.loop.step(output, reference)
        self.validated.append(self.loop.status is Status.VALIDATED)
        return command

    @property
    def bound(self) -> float:
        return self.loop.bound

    @property
    def certified_bound(self) -> float:
        return self.loop.certified_bound


@dataclass(frozen=True)
class Run:
    """A finished run of the adaptive loop. `validated` has one entry per sample."""

    loop: AdaptiveLoop
    trace: Trace
    validated: Array

    @property
    def steady_error(self) -> float:
        """The peak error over the last `STEADY` samples."""
        return self.trace.peak_error(-STEADY)

    @property
    def bound_over_error(self) -> float:
        """The final certified bound over the steady error."""
        return self.loop.certified_bound / self.steady_error

    @property
    def ends_with_false_bound(self) -> bool:
        """Whether the final bound is validated, though the steady error exceeds it."""
        return bool(self.validated[-1]) and self.steady_error > self.loop.certified_bound

    @property
    def surprises(self) -> Array:
        """For each validated bound, the next error over it."""
        under = self.validated[:-1] > 0
        return np.asarray(self.trace.error[1:][under] / self.trace.certified_bound[:-1][under])


def run(config: Config) -> Run:
    """Run the adaptive loop on the config's plant."""
    witness = _Witness(AdaptiveLoop(config))
    trace = simulate(config, witness)
    return Run(witness.loop, trace, np.array(witness.validated, dtype=float))


def run_known(config: Config) -> Trace:
    """Run the same law with the true coefficients, on the same noise."""
    return simulate(config, KnownPlantLoop(config))


def verdict(met: bool | np.bool_) -> str:
    """The word for a target."""
    return "met" if met else "MISSED"


def number(value: float) -> str:
    """Three significant digits."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    return f"{value:.0f}" if 1000 <= round(value) < 100_000 else f"{value:.3g}"


def spread(values: Sequence[float] | Array) -> str:
    """The median, and in brackets the range."""
    low, middle, high = map(number, (min(values), float(np.median(values)), max(values)))
    return f"{middle} ({low} to {high})"


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], method: str
) -> None:
    """Print a Markdown table with its method under it."""
    print(f"### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (number(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(f"\n{method}\n", flush=True)
