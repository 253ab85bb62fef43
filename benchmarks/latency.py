"""Measurement to command over DDS, beside a bare rclpy echo node."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.probe import Probe
from benchmarks.rig import Rig
from benchmarks.scenarios import print_table, verdict

_RATE = 200
_BLOCKS, _BLOCK = 20, 300
_LEARNING = 1500
_RATES = (100, 200, 300, 500, 750, 1000)
_RATE_SAMPLES = 5000


def latency() -> None:
    """Print the latency table."""
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), spin=False) as rig:
        echo, ours = Probe(rig, "echo", _RATE, True), Probe(rig, "ours", _RATE, False)
        early = [ours.play(_LEARNING // 3, reference) for reference in (1.0, 0.5, 1.0)]
        blocks = [(echo.play(_BLOCK)[0], ours.play(_BLOCK)) for _ in range(_BLOCKS)]
    bare = np.concatenate([block[0] for block in blocks])
    late = np.hstack([block[1] for block in blocks])
    everything = np.hstack([*early, late])
    rows = {
        "echo node": bare,
        "controller, settled": late[0],
        "controller, update steps": everything[0][everything[1] > 0],
    }
    figures = {name: 1e3 * np.percentile(x, [50, 99], method="higher") for name, x in rows.items()}
    median, tail = figures["controller, settled"] / figures["echo node"]
    print_table(
        f"Measurement to command over DDS at {_RATE} Hz",
        ["Node", "Samples", "Median, ms", "99th percentile, ms"],
        [[name, len(rows[name]), *figures[name].tolist()] for name in rows],
        f"Ratios to the echo node: {median:.2f} at the median (target 1.3: "
        f"{verdict(median <= 1.3)}) and {tail:.2f} at the 99th percentile (target 2: "
        f"{verdict(tail <= 2)}). A third process plays the DC motor and times the round trip, in "
        f"alternating blocks of {_BLOCK} samples, after {_LEARNING} samples of learning. The "
        "estimator runs throughout.",
    )


def highest_rate() -> None:
    """Print the share of late samples at each rate."""
    best, rows = [0, 0], []
    for rate in _RATES:
        with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), spin=False) as rig:
            probes = Probe(rig, "echo", rate, True), Probe(rig, "ours", rate, False)
            probes[1].play(_LEARNING // 3)
            count = min(_RATE_SAMPLES, 20 * rate)
            blocks = [[probe.play(count // _BLOCKS)[0] for probe in probes] for _ in range(_BLOCKS)]
        shares = np.mean(np.array(blocks) > 1 / rate, axis=(0, 2))
        best = [rate if share < 0.001 else old for share, old in zip(shares, best, strict=True)]
        rows.append([rate, count, *(f"{share:.2%}" for share in shares)])
    echo, ours = (f"{rate} Hz" if rate else "none of these" for rate in best)
    print_table(
        "Late samples by rate",
        ["Rate, Hz", "Samples", "Late, echo node", "Late, controller"],
        rows,
        f"Highest rate with under 0.1% late: {echo} for the echo node, and {ours} for the "
        f"controller (aim 500 Hz: {verdict(best[1] >= 500)}). A sample is late if its round trip "
        f"takes longer than the period. The two nodes alternate in {_BLOCKS} blocks.",
    )


def main() -> None:
    """Print both tables."""
    latency()
    highest_rate()
