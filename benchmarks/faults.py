"""The unanswered-command check: how soon it finds a fault, and that it finds none in health."""

import math
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import scenarios
from benchmarks.scenarios import print_table, spread, verdict
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.sim.plant import Plant

LAWS = ("one_step", "smooth")
FAULTS = ("reversed", "dead", "stuck")
Polynomials = tuple[tuple[float, ...], tuple[float, ...]]
LAG: Polynomials = ((-0.9,), (0.1,))
INTEGRATOR: Polynomials = ((-1.0,), (0.02,))
MOTOR: Polynomials = ((-1.5, 0.55), (0.028, 0.022))
SERVO: Polynomials = ((-1.8, 0.8), (0.0052, 0.0048))
_SEEDS = 3
_RANDOM_PLANTS = 500


def configure(model: Polynomials, law: str, changes: Mapping[str, Any] | None = None) -> Config:
    """A loop with this first guess, a wide box around it, and command limits of ±10."""
    a, b = map(np.array, model)
    values = {
        **{"sample_period": 0.05, "control.law": law, "estimator.accuracy": 0.001},
        **{"model.a": a, "model.a_min": a - 0.3, "model.a_max": a + 0.3, "model.offset_max": 2},
        **{"model.b": b, "model.b_min": b - 0.8 * abs(b), "model.b_max": b + 2 * abs(b)},
        **{"limits.command_min": -10, "limits.command_max": 10},
    }
    return build_config(values | dict(changes or {}))


@dataclass
class Machine:
    """A linear plant with a machine's flaws. Any field may be changed while it runs."""

    model: Polynomials
    gain: float = 1.0
    load: float = 0.0
    dead_zone: float = 0.0
    stiction: float = 0.0  # at rest, a net command below this moves nothing
    slew: float = math.inf  # the output's greatest move in a sample
    delay: int = 1
    noise: float = 0.0
    quantum: float = 0.0
    end_stop: float = math.inf
    stuck_at: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        self._outputs = deque([0.0] * 4, maxlen=4)
        self._inputs = deque([0.0] * 128, maxlen=128)
        self._chance = np.random.default_rng(self.seed)

    @property
    def output(self) -> float:
        """The true output."""
        return self._outputs[0]

    def measure(self) -> float:
        """What the sensor says."""
        reading = self.output if self.stuck_at is None else self.stuck_at
        reading += self.noise * self._chance.standard_normal()
        return self.quantum * round(reading / self.quantum) if self.quantum else reading

    def apply(self, command: float) -> None:
        """Run for one period."""
        (a, b), outputs, inputs = self.model, self._outputs, self._inputs
        force = self.gain * math.copysign(max(abs(command) - self.dead_zone, 0), command)
        inputs.appendleft(force + self.load)
        output = sum(x * inputs[self.delay - 1 + age] for age, x in enumerate(b))
        output -= sum(x * outputs[age] for age, x in enumerate(a))
        grip = self.stiction * sum(b)
        output -= min(max(output - outputs[0], -grip), grip)
        output = min(max(output, outputs[0] - self.slew), outputs[0] + self.slew)
        outputs.appendleft(min(output, self.end_stop))

    def fail(self, kind: str) -> None:
        """Suffer one of `FAULTS`."""
        if kind == "stuck":
            self.stuck_at = self.output
        else:
            self.gain *= -1.0 if kind == "reversed" else 0.0


def drive(loop: AdaptiveLoop, machine: Machine, reference: float | None, samples: int) -> float:
    """Run until a fault. Returns how many samples that took, or infinity."""
    for sample in range(samples):
        machine.apply(loop.step(machine.measure(), reference))
        if loop.fault:
            return sample
    return math.inf


def time_to_fault(config: Config, machine: Machine, kind: str, running: bool) -> float:
    """Samples from a step that a failed plant cannot follow, to the fault that names it."""
    loop = AdaptiveLoop(config)
    if running and drive(loop, machine, 1.0, 150) < math.inf:
        return math.nan
    machine.fail(kind)
    samples = drive(loop, machine, 3.0, 300)
    return samples if "unanswered" in loop.fault else math.inf


def time_to_fault_on(name: str, law: str, kind: str, at: int, seed: int = 0) -> float:
    """The same for a published plant that fails at sample `at`. Its load goes on acting."""
    config = scenarios.shipped(name, seed, {"control.law": law})
    loop, plant = AdaptiveLoop(config), Plant(config.plant, config.settings.sample_period)
    first, second = config.plant.setpoints[:2]
    for _ in range(at):
        plant.step(loop.step(plant.measurement, first))
    if loop.fault:
        return math.nan
    last = plant.measurement
    for sample in range(300):
        command = loop.step(last if kind == "stuck" else plant.measurement, second)
        if loop.fault:
            return sample if "unanswered" in loop.fault else math.inf
        plant.step(command * {"reversed": -1, "dead": 0, "stuck": 1}[kind])
    return math.inf


class Ordeal(NamedTuple):
    """A healthy plant that is hard to drive. `event` changes it between the two references."""

    machine: Machine
    references: tuple[float, float] = (1.0, -2.0)
    model: Polynomials | None = None  # the first guess, if it is not the machine's
    event: Callable[[Machine], None] = lambda machine: None


def _loaded(load: float) -> Callable[[Machine], None]:
    return lambda machine: setattr(machine, "load", load)


ORDEALS = {
    "an unreachable setpoint": Ordeal(Machine(LAG), (30.0, -200.0)),
    "the same at half the gain": Ordeal(Machine(MOTOR, gain=0.5), (8.0, -100.0)),
    "the same on a coarse sensor": Ordeal(Machine(LAG, quantum=0.5), (30.0, 12.0)),
    "a long slew": Ordeal(Machine(SERVO, gain=0.5), (60.0, -10.0)),
    "a load of 75%": Ordeal(Machine(LAG), (5.0, 5.0), event=_loaded(-7.5)),
    "a load that takes all the room": Ordeal(Machine(LAG), (5.0, 5.0), event=_loaded(-5.0)),
    "a load of 80% at a standstill": Ordeal(Machine(MOTOR), (0.0, 0.0), event=_loaded(-8.0)),
    "a load of 80% on a servo": Ordeal(Machine(SERVO), (1.0, 9.0), event=_loaded(-8.0)),
    "a dead zone of 40%": Ordeal(Machine(LAG, dead_zone=4.0), (0.2, -0.1)),
    "stiction of 30%": Ordeal(Machine(INTEGRATOR, stiction=3.0, quantum=0.01), (0.1, 0.025)),
    "a drive with its own slew limit": Ordeal(Machine(LAG, slew=0.02), (4.0, 8.0)),
    "an undershoot": Ordeal(
        Machine(((-0.95,), (-0.15, 0.2))), (20.0, -20.0), model=((-0.95,), (0.05,))
    ),
    "a delay of 20 that is not modelled": Ordeal(Machine(LAG, delay=20), (20.0, -20.0)),
    "a slow heater with a dead time": Ordeal(
        Machine(((-0.999,), (0.004,)), delay=60, quantum=0.25), (30.0, 80.0)
    ),
}


def endure(ordeal: Ordeal, law: str, noise: float, seed: int = 0) -> AdaptiveLoop:
    """The loop after 250 samples at each reference, or at its fault."""
    machine = replace(ordeal.machine, noise=noise, seed=seed)
    loop = AdaptiveLoop(configure(ordeal.model or machine.model, law, {"control.noise": noise}))
    drive(loop, machine, ordeal.references[0], 250)
    ordeal.event(machine)
    drive(loop, machine, ordeal.references[1], 250)
    return loop


def against_limits(config: Config) -> Config:
    """A random plant with command limits that its short steps run into, or cannot be met in."""
    plant = config.plant
    limit = (1.5 * abs(1 + sum(plant.a)) + 2 * abs(plant.offset) + 0.05) / abs(sum(plant.b))
    changes = {"limits.command_min": -limit, "limits.command_max": limit}
    return config.replace(changes | {"plant.setpoint_samples": 150, "plant.steps": 600})


def healthy_runs(seeds: int, plants: int) -> Iterator[tuple[str, Config]]:
    """The published and the random plants, by group."""
    for name in scenarios.PUBLISHED:
        for seed in range(seeds):
            for law in LAWS:
                for config in (
                    scenarios.shipped(name, seed),
                    scenarios.large_steps(name, seed, None),
                    scenarios.large_steps(
                        name, seed, 20 * scenarios.shipped(name).settings.sample_period
                    ),
                ):
                    yield f"published, {law}", config.replace({"control.law": law})
    for seed in range(plants):
        config = scenarios.random_plant(seed)
        yield "random, no limits", config
        if np.abs(np.roots([1.0, *config.plant.a])).max() < 1:  # limits would lose the others
            for law in LAWS:
                yield (
                    f"random, limited, {law}",
                    against_limits(config).replace({"control.law": law}),
                )


def _detection_rows() -> Iterator[tuple[object, ...]]:
    for law in LAWS:
        for kind in FAULTS:
            times = [
                time_to_fault(
                    configure(model, law, {"control.noise": noise}),
                    Machine(model, noise=noise, gain=gain),
                    kind,
                    running,
                )
                for model in (LAG, MOTOR, INTEGRATOR, SERVO)
                for noise, gain in ((0.0, 1.0), (0.01, 0.7), (0.03, 1.4))
                for running in (False, True)
            ]
            times += [
                time_to_fault_on(name, law, kind, at, seed)
                for name in scenarios.PUBLISHED
                for at in (0, 200)
                for seed in range(_SEEDS)
            ]
            yield law, kind, len(times), spread(times), sum(time <= 100 for time in times)


def _physical_faults() -> Iterator[str]:
    """The physical plants under the files that `fit` writes, also from logs of the wrong gain."""
    from benchmarks.physical import plants, trial, user

    with tempfile.TemporaryDirectory() as folder:
        for plant in plants.select(["all"]):
            for seed, gain in enumerate((1.0, 0.5, 2.0)):
                loop = AdaptiveLoop.from_yaml(user.fitted(plant, seed, Path(folder), gain))
                trial.run(plant, loop.step, seed)
                yield loop.fault


def main() -> None:
    """Print both tables."""
    print_table(
        "Samples until an unanswered command is a fault",
        ("Law", "Failure", "Runs", "Samples", "Within 100"),
        _detection_rows(),
        "Two lags and two integrating plants, with and without noise and a wrong gain, and the "
        "published plants. Each fails at the start or while running, and is then asked for a "
        "step. Median (range).",
    )
    groups: dict[str, list[str]] = {}
    for group, config in healthy_runs(_SEEDS, _RANDOM_PLANTS):
        groups.setdefault(group, []).append(scenarios.run(config).loop.fault)
    for law in LAWS:
        groups[f"ordeals, {law}"] = [
            endure(ordeal, law, noise).fault for ordeal in ORDEALS.values() for noise in (0, 0.02)
        ]
    groups["physical, smooth"] = list(_physical_faults())
    false = {name: sum("unanswered" in f for f in faults) for name, faults in groups.items()}
    print_table(
        "False faults on healthy plants",
        ("Plants", "Runs", "False faults", "Verdict"),
        [(name, len(groups[name]), count, verdict(not count)) for name, count in false.items()],
        "The published plants also take steps against their command and rate limits. The limited "
        "random plants are the stable ones, with setpoints that they can barely or never reach. "
        "The physical ones run files from logs that showed the true, half and twice the gain. "
        f"The ordeals: {'; '.join(ORDEALS)}.",
    )


if __name__ == "__main__":
    main()
