"""Tune the shipped six-joint arm and follow its trial with the real nodes, in real time.

Run `python -m benchmarks.arms.over_dds` on a quiet machine. This process plays the arm, so that
it can time each command. One that misses its period does not act in it.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from benchmarks.arms.arms import OURS, PERIOD
from benchmarks.arms.rivals import rival
from benchmarks.arms.trial import Move, Trace, moves, run, simulated
from benchmarks.rig import Rig
from l1_adaptive_ros.config.load import shipped_config
from l1_adaptive_ros.sim.robot import Robot

_PATIENCE = 30_000  # periods
_DELIVERY = 15  # periods within which a trajectory must begin
_ECHOES = 500


class Player:
    """The arm behind one namespace's topics. It stands on its brakes until the first command."""

    def __init__(self, rig: Rig, home: str, robot: Robot | None) -> None:
        self.rig, self.robot = rig, robot
        self.latencies: list[float] = []
        self.command: Any = None
        self._stamp = time.time_ns()
        self._answered_at, self._due = 0.0, time.perf_counter()
        self._sensor = rig.node.create_publisher(
            JointState, f"{home}/measurement", qos_profile_sensor_data
        )
        rig.node.create_subscription(Float64MultiArray, f"{home}/command", self._on_command, 10)

    def _on_command(self, message: Any) -> None:
        self._answered_at, self.command = time.perf_counter(), list(message.data)

    def play(self) -> None:
        """One period."""
        readings = self.robot.measurements if self.robot else [0.0] * len(OURS.start)
        message = JointState(name=OURS.joints, position=readings, velocity=readings)
        # A stall of this process does not move the arm, so the stamps show no gap.
        self._stamp += round(1e9 * PERIOD)
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(self._stamp, 10**9)
        sent_at = time.perf_counter()
        self._sensor.publish(message)
        self._due = max(self._due, sent_at - PERIOD / 4) + PERIOD
        while (left := self._due - time.perf_counter()) > 0:  # the latest command counts
            self.rig.executor.spin_once(timeout_sec=left)
        if self.command:
            self.latencies.append(
                self._answered_at - sent_at if self._answered_at > sent_at else np.inf
            )
            if self.robot:
                self.robot.step(self.command)


def _tune(folder: Path, seed: int) -> tuple[Path, float]:
    file, robot = folder / "tuned.yaml", simulated(OURS, seed)
    with Rig(folder, spin=False) as rig:
        values = {"autostart": True, "tuning.seed": seed, "tuning.file": str(file)}
        tuner, player = (
            rig.start("tuner", shipped_config("arm6_limits"), values),
            Player(rig, "", robot),
        )
        for _ in range(_PATIENCE):
            if tuner.poll() is None:
                player.play()
        if tuner.poll() != 0:
            raise SystemExit(f"Not tuned:\n{tuner.log[-2000:]}")
    return file, robot.index * PERIOD


def _message(move: Move) -> Any:
    points = [
        JointTrajectoryPoint(
            time_from_start=Duration(seconds=when).to_msg(),
            positions=position,
            velocities=speed,
            accelerations=bend,
        )
        for when, position, speed, bend in zip(*(x.tolist() for x in move.points), strict=True)
    ]
    return JointTrajectory(joint_names=OURS.joints, points=points)


def _follow(folder: Path, file: Path, seed: int) -> tuple[Trace, list[float], list[float]]:
    """Also our latencies, and the echo node's."""
    path, trace = moves(OURS, seed), Trace([], [])
    robot = simulated(OURS, seed, path)
    with Rig(folder, spin=False) as rig:
        rig.start([sys.executable, "-m", "benchmarks.echo", "joints"], file, remaps=["__ns:=/echo"])
        nodes = [rig.start(x, file, {"autostart": True}) for x in ("estimator", "controller")]
        echo, player = Player(rig, "/echo", None), Player(rig, "", robot)
        topic = rig.node.create_publisher(JointTrajectory, "/l1_controller/joint_trajectory", 10)
        for _ in range(_PATIENCE):
            if len(echo.latencies) < _ECHOES or not topic.get_subscription_count():
                echo.play()
        for _ in range(_PATIENCE):
            if not player.command:
                player.play()
        for move, message in [(move, _message(move)) for move in path]:
            topic.publish(message)
            true, commands = [], []
            for _ in move.positions:
                true.append(robot.state()[0])
                player.play()
                commands.append(player.command)
            # With no stamp, a trajectory begins at the first period after it has come.
            late = [
                move.positions[np.maximum(np.arange(len(true)) - k, 0)] for k in range(_DELIVERY)
            ]
            trace.errors.append(min((true - x for x in late), key=lambda x: np.abs(x).sum()))
            trace.commands.append(np.array(commands) / (2 * OURS.limits[0]))
        for node in nodes:
            if node.poll() is not None or "[ERROR]" in node.log or " rang " in node.log:
                print(node.log[-2000:])
    return trace, player.latencies, echo.latencies


def main() -> None:
    """Print one line."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arms.over_dds", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--file", type=Path, help="a tuned file to use, in place of tuning")
    options = parser.parse_args()
    seed = options.seed
    pids = run(OURS, seed, moves(OURS, seed), rival(OURS, seed)).error()
    with tempfile.TemporaryDirectory() as folder:
        file, seconds = (options.file, 0.0) if options.file else _tune(Path(folder), seed)
        trace, ours, echo = _follow(Path(folder), file, seed)
    ratios = trace.error() / pids
    print(
        f"Seed {seed}: tuned in {seconds:.0f} s. Error {geometric_mean(ratios):.2f} times the "
        f"PIDs', and at worst {ratios.max():.2f}. Roughness {trace.roughness().max():.1%}. "
        f"Median latency {1e3 * np.median(ours):.2f} ms, {np.median(ours) / np.median(echo):.2f} "
        f"times the echo node's. {np.isinf(ours).mean():.1%} of the periods were missed."
    )


if __name__ == "__main__":
    main()
