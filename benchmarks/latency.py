"""Measurement to command over DDS, beside a bare rclpy echo node."""

from itertools import pairwise

import numpy as np
import psutil

from benchmarks import trajectories
from benchmarks.probe import LAWS, Probe, side_by_side
from benchmarks.scenarios import print_table, verdict
from l1_adaptive_ros.model.arx import Array

_RATE = 200
_BLOCKS, _BLOCK = 10, 300
_LEARNING = 1500
_JOINTS, _JOINT_RATE, _JOINT_BLOCKS = (1, 3, 6, 12), 100, 4
_RATES, _RATE_SAMPLES = (100, 200, 500, 1000), 2000


def _learn(probe: Probe, samples: int) -> list[tuple[Array, Array]]:
    return [probe.play(samples // 3, reference) for reference in (1.0, 0.5, 1.0)]


def _milliseconds(latencies: Array) -> Array:
    """The median and the 99th percentile."""
    return np.array(1e3 * np.percentile(latencies, [50, 99], method="higher"))


def one_loop() -> None:
    """Print the latency of a single loop under each law."""
    rows, verdicts = [], []
    for law in LAWS:
        with side_by_side(_RATE, law) as (echo, ours):
            early = _learn(ours, _LEARNING)
            blocks = [(echo.play(_BLOCK)[0], ours.play(_BLOCK)) for _ in range(_BLOCKS)]
        bare, late = np.concatenate([x for x, _ in blocks]), np.hstack([x for _, x in blocks])
        latencies, updated = np.hstack([*early, late])
        parts = {"echo node": bare, "settled": late[0], "update steps": latencies[updated > 0]}
        rows += [
            [law, name, len(x), *_milliseconds(x).tolist()] for name, x in parts.items() if len(x)
        ]
        median, tail = _milliseconds(late[0]) / _milliseconds(bare)
        verdicts.append(
            f"`{law}` takes {median:.2f} times the echo node's time at the median (target 1.3: "
            f"{verdict(median <= 1.3)}) and {tail:.2f} at the 99th percentile (target 2: "
            f"{verdict(tail <= 2)})."
        )
    print_table(
        f"Measurement to command over DDS at {_RATE} Hz",
        ["Law", "Timed", "Samples", "Median, ms", "99th percentile, ms"],
        rows,
        f"{' '.join(verdicts)} A third process plays the DC motor and times the round trip, in "
        f"alternating blocks of {_BLOCK} samples, after {_LEARNING} samples of learning. The "
        "estimator runs throughout. In an update step, a new estimate arrives.",
    )


def _cost(law: str, joints: int) -> list[float]:
    """Milliseconds: the echo node's median, ours, and each of our nodes' processor time."""
    with side_by_side(_JOINT_RATE, law, joints) as (echo, ours):
        _learn(ours, _LEARNING // 2)
        nodes = [psutil.Process(process.pid) for process in ours.processes]
        bare, timed, used = [], [], np.zeros(len(nodes))
        for _ in range(_JOINT_BLOCKS):
            bare.append(echo.play(_BLOCK // 2)[0])
            used -= [sum(node.cpu_times()[:2]) for node in nodes]
            timed.append(ours.play(_BLOCK)[0])
            used += [sum(node.cpu_times()[:2]) for node in nodes]
    return [1e3 * float(x) for x in (np.median(bare), np.median(timed), *used / np.size(timed))]


def several_joints() -> None:
    """Print how latency and processor time grow with the number of joints."""
    rows, verdicts = [], []
    for law in LAWS:
        costs = {joints: _cost(law, joints) for joints in _JOINTS}
        rows += [[law, n, *cost[:2], cost[1] / cost[0], *cost[2:]] for n, cost in costs.items()]
        shares = [np.array([cost[1], sum(cost[2:])]) / n for n, cost in costs.items()]
        linear = all((later <= earlier).all() for earlier, later in pairwise(shares))
        ratio = costs[6][1] / costs[6][0]
        verdicts.append(
            f"`{law}`: six joints take {ratio:.2f} times the echo node's time (target 2: "
            f"{verdict(ratio <= 2)}); neither the latency nor the processor time per joint grows "
            f"with their number: {verdict(linear)}."
        )
    medians = ["Echo node, ms", "Controller, ms", "Ratio"]
    print_table(
        f"Several joints at {_JOINT_RATE} Hz",
        ["Law", "Joints", *medians, "Controller's processor, ms", "Estimator's, ms"],
        rows,
        f"{' '.join(verdicts)} Each joint is a DC motor. One JointState goes in and one array "
        f"comes out, for the echo node too. Round trips are medians of {_JOINT_BLOCKS * _BLOCK} "
        "samples, in blocks that alternate with the echo node's. Processor time is per period.",
    )


def highest_rate() -> None:
    """Print the share of late samples at each rate."""
    rows = []
    for rate in _RATES:
        row: list[object] = [rate]
        for law in LAWS:
            with side_by_side(rate, law) as probes:
                probes[1].play(_LEARNING // 3)
                count = min(_RATE_SAMPLES, 10 * rate) // _BLOCKS
                blocks = [[probe.play(count)[0] for probe in probes] for _ in range(_BLOCKS)]
            echo, ours = np.mean(np.array(blocks) > 1 / rate, axis=(0, 2))
            row.append(f"{ours:.1%} ({echo:.1%})")
        rows.append(row)
    print_table(
        "Late samples by rate",
        ["Rate, Hz", *LAWS],
        rows,
        "A sample is late if its round trip takes longer than the period. In brackets is the echo "
        f"node's share: the two alternate in {_BLOCKS} blocks, for {_RATE_SAMPLES} samples or ten "
        "seconds each.",
    )


def main() -> None:
    """Print the tables."""
    one_loop()
    several_joints()
    trajectories.main()
    highest_rate()
