"""Memory and time per step over long runs, in process and over DDS."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.probe import Probe
from benchmarks.rig import Rig
from benchmarks.scenarios import paper, print_table, verdict
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.sim.plant import Plant

_STEPS, _BLOCK = 1_000_000, 1000
_DDS_STEPS, _DDS_BLOCK, _DDS_RATE = 100_000, 100, 500
_SPAN = 100  # blocks on each side of a comparison


def _megabytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 1e6)


def _compare(name: str, series: list[float]) -> list[object]:
    tenth = len(series) // 10
    early = float(np.median(series[tenth - _SPAN // 2 : tenth + _SPAN // 2]))
    late = float(np.median(series[-_SPAN:]))
    return [name, early, late, f"{late / early - 1:+.1%}", verdict(abs(late / early - 1) <= 0.1)]


def _in_process() -> list[list[object]]:
    config = paper(0)
    loop, plant, yardstick = AdaptiveLoop(config), Plant(config.plant, 1.0), np.ones(8)
    costs, memory = [], []
    for _ in range(_STEPS // _BLOCK):
        start = time.perf_counter()
        for _ in range(_BLOCK):
            plant.step(loop.step(plant.measurement))
        middle = time.perf_counter()
        for _ in range(_BLOCK):
            sum(sorted((yardstick + 1).tolist()))
        costs.append((middle - start) / (time.perf_counter() - middle))
        memory.append(_megabytes(psutil.Process()))
    return [
        _compare("In process: time per step, over a fixed task's", costs),
        _compare("In process: memory, MB", memory),
    ]


def _over_dds() -> list[list[object]]:
    costs, memory = [], []
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), spin=False) as rig:
        echo, ours = Probe(rig, "echo", _DDS_RATE, True), Probe(rig, "ours", _DDS_RATE, False)
        processes = [psutil.Process(process.pid) for process in ours.processes]
        for _ in range(_DDS_STEPS // _DDS_BLOCK):
            latency = np.median(ours.play(_DDS_BLOCK)[0])
            costs.append(float(latency / np.median(echo.play(_DDS_BLOCK)[0])))
            memory.append([_megabytes(process) for process in processes])
    return [
        _compare("Over DDS: round trip, over the echo node's", costs),
        _compare("Over DDS: controller's memory, MB", [both[0] for both in memory]),
        _compare("Over DDS: estimator's memory, MB", [both[1] for both in memory]),
    ]


def main() -> None:
    """Print the table."""
    print_table(
        "Long runs",
        ["Measure", "A tenth of the way in", "At the end", "Change", "Within 10%"],
        _in_process() + _over_dds(),
        f"{_STEPS:,} steps of the paper's plant in process, and {_DDS_STEPS:,} of the DC motor "
        f"over DDS at up to {_DDS_RATE} Hz. Each figure is the median of {_SPAN} blocks. Times are "
        "divided by a yardstick that runs between the blocks, since the machine's speed drifts.",
    )
