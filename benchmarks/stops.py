"""Stops of the shipped arm at random moments: with a good sensor, and blind."""

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.scenarios import print_table, verdict
from l1_adaptive_ros import RobotLoop
from l1_adaptive_ros.config.load import Config, load_config, shipped_config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.robot import Robot

ALLOWED = 1.5  # times the planned braking distance
SLACK = 0.005  # rad: a joint that is nearly at rest plans no distance, and its neighbours jolt it
_BRAKING, _STAYING = 1.0, 0.5  # seconds
_PAYLOADS = (0.0, 0.6)
_STOPS = 50  # in each row
_RAISED = np.array([1.0, 1.1, -0.2])  # rad: a pose from which gravity pulls the arm further up


class Stop(NamedTuple):
    """One value for each joint, in rad."""

    planned: Array  # from where it was told to stop, to where its plan ends
    travel: Array  # the farthest that it went from where it was told to stop
    drift: Array  # once it should have been at rest
    fault: str

    @property
    def is_short(self) -> bool:
        """Whether no joint went further than the longest plan allows, and the arm stayed."""
        within = self.travel.max() <= ALLOWED * self.planned.max() + SLACK
        return bool(within and self.drift.max() <= SLACK and not self.fault)


class Session:
    """An arm under its loops, moving between random poses."""

    def __init__(self, config: Config, seed: int) -> None:
        self.robot, self.arm = RobotLoop(config), Robot(config, shared_plant(config))
        self.chance = np.random.default_rng(seed)
        self.period = config.settings.sample_period
        limits = np.array([loop.settings.limits.output_range for loop in config.loops().values()])
        low, high = limits.T
        self.rates = [loop.settings.limits.output_rate or 5.0 for loop in config.loops().values()]
        self.poses = low + 0.15 * (high - low), high - 0.15 * (high - low)
        self.run(0.5)

    def run(self, seconds: float, goal: Array | None = None, blind: bool = False) -> Array:
        """The true positions, from the present one on."""
        positions = [self.arm.state()[0]]
        for _ in range(round(seconds / self.period)):
            outputs = [math.nan] * len(positions[0]) if blind else self.arm.measurements
            self.arm.step(self.robot.step(outputs, goal))
            positions.append(self.arm.state()[0])
        return np.array(positions)

    def move(self, along_path: bool) -> None:
        """Go part of the way to a new pose."""
        here, goal = np.array(self.arm.state()[0]), self.chance.uniform(*self.poses)
        duration = 0.3 + float(np.abs((goal - here) / self.rates).max())
        if along_path:
            rest = np.zeros((2, len(goal)))
            self.robot.follow([0, 1.5 * duration], [here, goal], rest, rest)
        seconds = self.chance.uniform(0.02, duration * (1.5 if along_path else 1.0))
        self.run(seconds, None if along_path else goal)

    def stop(self) -> Stop:
        """Stop, and watch."""
        self.robot.stop()
        braking = self.run(_BRAKING)
        planned = [loop._supervisor.source.braking_distance for loop in self.robot.loops.values()]
        staying = self.run(_STAYING)
        travel = np.abs(np.vstack([braking, staying]) - braking[0]).max(axis=0)
        return Stop(np.array(planned), travel, np.ptp(staying, axis=0), self.robot.fault)


def arm(payload: float) -> Config:
    """The shipped arm, with a payload in kg that its file does not know of."""
    return load_config(shipped_config("arm"), {"plant.payload_steps": [0.0, payload]})


def stops(config: Config, along_path: bool, count: int, seed: int = 0) -> Iterator[Stop]:
    """Ten to a session."""
    for number in range(count):
        if number % 10 == 0:
            session = Session(config, seed + number)
        session.move(along_path)
        yield session.stop()


def blind_travel(config: Config, rested: float, seed: int) -> float:
    """How far the arm moves in 2 s, if the sensor is lost so many seconds after it arrived."""
    session = Session(config, seed)
    goal = session.chance.uniform(*session.poses)
    for _ in range(round(5 / session.period)):
        if np.abs(session.run(session.period, goal)[-1] - goal).max() < 0.01:
            break
    session.run(rested, goal)
    positions = session.run(2.0, blind=True)
    return float(np.abs(positions - positions[0]).max())


def blind_in_move(config: Config, seconds: float) -> tuple[float, float, float]:
    """The sensor is lost so long after a step to a raised pose. Returns the speed then, and the
    travel in 2 s under the best constant command, which is searched on the true arm, and ours."""
    session = Session(config, 0)
    home = session.run(0.0)[-1]
    session.run(2.0, home + 0.4)  # so that its past shows how the load depends on the pose
    session.run(3.0, home)
    start = session.run(seconds, _RAISED)[-1]
    speed = float(np.abs(session.arm.state()[1]).max())
    mjcf, state = session.arm._mjcf, session.arm._data
    steps = round(0.05 / mjcf.model.opt.timestep)

    def travel(command: Array) -> float:
        data, farthest = copy.copy(state), 0.0
        data.ctrl[:] = command
        while data.time < state.time + 2.0 and farthest < 1.0:
            mjcf.mujoco.mj_step(mjcf.model, data, steps)
            farthest = max(farthest, float(np.abs(data.qpos - start).max()))
        return farthest

    near = [(holding - 2, holding + 1) for holding in state.qfrc_bias]
    best = differential_evolution(travel, near, maxiter=40, seed=0, tol=0, polish=False).fun
    return speed, float(best), float(np.abs(session.run(2.0, blind=True) - start).max())


def stop_row(results: list[Stop]) -> tuple[object, ...]:
    """The cells that follow a row's name."""
    planned, travel = (np.array([stop[column] for stop in results]) for column in (0, 1))
    ratios = travel[planned > 10 * SLACK] / planned[planned > 10 * SLACK]
    short = sum(stop.is_short for stop in results)
    return (
        f"{short} of {len(results)}",
        int((travel <= ALLOWED * planned + SLACK).all(axis=1).sum()),
        f"{np.median(ratios):.2f} ({ratios.max():.2f})",
        f"{1000 * (travel - ALLOWED * planned).max():.1f}",
        f"{1000 * max(stop.drift.max() for stop in results):.1f}",
        verdict(short == len(results)),
    )


def main() -> None:
    """Print the tables."""
    print_table(
        "Stops at random moments",
        ("Move", "Payload, kg", "Arm", "Each joint", "Ratio", "Excess, mrad", "Drift, mrad", "Aim"),
        [
            (name, payload, *stop_row(list(stops(arm(payload), along_path, _STOPS))))
            for name, along_path in (("setpoint", False), ("trajectory", True))
            for payload in _PAYLOADS
        ],
        f"Arm: no fault, no travel over {ALLOWED} times the longest planned braking distance plus "
        f"{1000 * SLACK:g} mrad, and no more drift than that after {_BRAKING:g} s. Each joint: the "
        "same travel by each joint's own plan. Ratio: travel over plan, median (greatest), for "
        f"plans over {10 * SLACK:g} rad. Excess: the most by which a joint passed {ALLOWED} times "
        "its own plan.",
    )
    waits = (0.0, 0.1, 0.2, 0.5, 2.0)
    print_table(
        "Blind arms, of 20, that stay within 0.1 rad for 2 s",
        ("Payload, kg", *(f"{wait:g} s after arriving" for wait in waits)),
        [
            (
                payload,
                *(sum(blind_travel(arm(payload), x, k) <= 0.1 for k in range(20)) for x in waits),
            )
            for payload in _PAYLOADS
        ],
        "An arm has arrived when every joint is first within 0.01 rad of a random pose.",
    )
    print_table(
        "An arm that goes blind in a move",
        ("Seconds after the step", "Speed, rad/s", "Best constant, rad", "Ours, rad"),
        [
            (seconds, *(f"{x:.3f}" for x in blind_in_move(arm(0.0), seconds)))
            for seconds in (0.5, 0.6, 0.8, 1.0, 1.5)
        ],
        "The farthest that a joint goes in 2 s.",
    )


if __name__ == "__main__":
    main()
