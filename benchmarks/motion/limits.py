"""Moves to setpoints near the output limits, on machines lighter and heavier than was tuned."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.physical.machines import Aircraft, Mechanism, Motor
from benchmarks.physical.plant import Plant
from l1_adaptive_ros import RobotLoop
from l1_adaptive_ros.config.load import Config, load_config, shipped_config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.robot import Robot

MOVES = 10  # in a run
NEAREST = 0.02  # of the range, to a limit
_HOLDS = (30, 250)  # samples at a setpoint: many moves are cut short by the next
_CROSSING = (40, 150)  # samples in which the speed limit crosses the range
_WINDOW = 10
_STANDING = 100  # samples before the first move, if there is a speed limit
_SERIES_ROTOR = 0.0025  # kg·m², the library's own
_FLYABLE = {"pitch": (-15.0, 10.0)}  # held at 12° or more, the aircraft stalls

# From the commands to the next measurements and true outputs.
Machine = Callable[[Sequence[float]], tuple[Sequence[float], Sequence[float]]]


class Run(NamedTuple):
    """Ten moves. Each figure is the worst joint's."""

    inertia: float
    clearance: float  # the least distance to a limit, as a share of the range
    speed: float  # the greatest, over `limits.output_rate`; 0 if there is none
    mean_speed: float  # the same over ten samples, which leaves out the sensor's noise
    standing_speed: float  # the same as `speed`, while the reference stands at the start
    fault: str


def heavier(xml: str, factor: float) -> str:
    """MJCF with every inertia times `factor`, and with gravity weakened to keep the weights."""

    def scaled(match: re.Match[str]) -> str:
        return f'{match[1]}="{" ".join(str(factor * float(x)) for x in match[2].split())}"'

    xml = re.sub(r'\b(mass|armature|diaginertia)="([^"]*)"', scaled, xml)
    return xml.replace("<option", f'<option gravity="0 0 {-9.81 / factor}"', 1)


def _draw_inertia(random: np.random.Generator) -> float:
    return float(np.clip(2.0 ** random.uniform(-1.5, 1.5), 0.5, 2.0))


def _moves(
    config: Config, machine: Machine, first: Sequence[float], random: np.random.Generator
) -> tuple[float, float, float, float, str]:
    robot, limits = RobotLoop(config), [x.settings.limits for x in config.loops().values()]
    low, high = np.array([x.output_range for x in limits]).T
    rates = np.array([x.output_rate or np.inf for x in limits]) * config.settings.sample_period
    measured, rows, standing = first, [], _STANDING if rates.min() < np.inf else 0
    for _ in range(standing):
        measured, true = machine(robot.step(measured, first))
        rows.append(true)
    for _ in range(MOVES):
        shares = np.clip(random.uniform(-0.5, 1.5, len(low)), NEAREST, 1 - NEAREST)
        setpoints = (low + shares * (high - low)).tolist()
        for _ in range(random.integers(*_HOLDS)):
            measured, true = machine(robot.step(measured, setpoints))
            rows.append(true)
    outputs = np.array(rows)
    clearance = (np.minimum(outputs - low, high - outputs) / (high - low)).min()

    def speed(part: Array, n: int = 1) -> float:
        return float((np.abs(part[n:] - part[:-n]) / (n * rates)).max(initial=0.0))

    moving, still = outputs[max(standing - 1, 0) :], outputs[:standing]
    return float(clearance), speed(moving), speed(moving, _WINDOW), speed(still), robot.fault


def with_inertia(plant: Plant, factor: float) -> Plant:
    """The plant with its inertia or heat capacity times `factor`."""
    design = plant.design
    if isinstance(design, Mechanism):
        parts = {name: heavier(getattr(design, name), factor) for name in ("bodies", "rest")}
        return replace(plant, design=replace(design, **parts))
    if isinstance(design, Motor):
        rotor = factor * design.motor.get("j_rotor", _SERIES_ROTOR)
        load = design.load | {"j_load": factor * design.load["j_load"]}
        design = replace(design, motor=design.motor | {"j_rotor": rotor}, load=load)
        return replace(plant, design=design)
    if isinstance(design, Aircraft):
        return replace(plant, design=replace(design, inertia=factor))
    return replace(plant, period=plant.period / factor)  # a heater only runs slower


def on_plant(plant: Plant, file: Path, seed: int) -> Run:
    """Odd seeds set a speed limit."""
    random = np.random.default_rng([seed, 2])
    inertia, (low, high) = _draw_inertia(random), _FLYABLE.get(plant.name, plant.outputs)
    values: dict[str, Any] = {"limits.output_min": low, "limits.output_max": high}
    if seed % 2:
        values["limits.output_rate"] = (high - low) / (random.uniform(*_CROSSING) * plant.period)
    running = with_inertia(plant, inertia).begin(seed)

    def machine(commands: Sequence[float]) -> tuple[list[float], list[float]]:
        return [running.apply(commands[0])], [running.true]

    return Run(inertia, *_moves(load_config(file, values), machine, [running.measured], random))


def on_arm(seed: int) -> Run:
    """Odd seeds keep the shipped limits of speed and acceleration, and even ones have none."""
    random, file = np.random.default_rng([seed, 2]), shipped_config("arm")
    inertia = _draw_inertia(random)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "arm.xml")
        model.write_text(heavier(file.with_suffix(".xml").read_text("utf-8"), inertia), "utf-8")
        values = {"plant.mjcf": str(model), "plant.seed": seed, "plant.payload_steps": None}
        if not seed % 2:
            values |= {"limits.output_rate": None, "limits.output_acceleration": None}
        config = load_config(file, values)
        arm = Robot(config, shared_plant(config))

    def machine(commands: Sequence[float]) -> tuple[list[float], list[float]]:
        arm.step(commands)
        return arm.measurements, arm.state()[0]

    return Run(inertia, *_moves(config, machine, arm.measurements, random))


def table(plants: dict[str, list[Run]]) -> str:
    """A row for each plant."""
    titles = ["Plant", "Moves", "Runs past a limit", "Least clearance", "Faults"]
    titles += ["Speed / limit", "Over ten samples", "Standing"]
    rows = [titles, ["---"] * len(titles)]
    for name, runs in plants.items():
        passed, faults = sum(x.clearance < 0 for x in runs), sum(bool(x.fault) for x in runs)
        figures = MOVES * len(runs), passed, f"{min(x.clearance for x in runs):.1%}", faults
        speeds = np.max([(x.speed, x.mean_speed, x.standing_speed) for x in runs], axis=0)
        rows.append([name, *map(str, figures), *(f"{x:.2f}" for x in speeds)])
    faults = [f"- {name}: {x.fault}" for name, runs in plants.items() for x in runs if x.fault]
    lines = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join(["### Moves near the limits", "", *lines, "", *faults])
