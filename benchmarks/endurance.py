"""Memory and time per step over long runs, in process and over DDS."""

import time

import numpy as np
import psutil

from benchmarks.probe import LAWS, side_by_side
from benchmarks.scenarios import print_table, shipped, verdict
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.sim.plant import Plant

_STEPS, _BLOCK = 1_000_000, 1000
_DDS_STEPS, _DDS_BLOCK, _DDS_RATE = 50_000, 100, 500
_SPAN = 60  # blocks on each side of a comparison
_SETPOINTS = (1.0, 0.5)


def _megabytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss / 1e6)


def _compare(name: str, series: list[float]) -> list[object]:
    tenth = len(series) // 10
    early = float(np.median(series[tenth - _SPAN // 2 : tenth + _SPAN // 2]))
    late = float(np.median(series[-_SPAN:]))
    return [name, early, late, f"{late / early - 1:+.1%}", verdict(late / early <= 1.1)]


def _in_process(law: str) -> list[list[object]]:
    config = shipped("dc_motor", 0).replace({"control.law": law})
    loop, plant = AdaptiveLoop(config), Plant(config.plant, config.settings.sample_period)
    costs, memory, yardstick = [], [], np.ones(8)
    for block in range(_STEPS // _BLOCK):
        start = time.perf_counter()
        for _ in range(_BLOCK):
            plant.step(loop.step(plant.measurement, _SETPOINTS[block % 2]))
        middle = time.perf_counter()
        for _ in range(_BLOCK):
            sum(sorted((yardstick + 1).tolist()))
        costs.append((middle - start) / (time.perf_counter() - middle))
        memory.append(_megabytes(psutil.Process()))
    return [
        _compare(f"{law}, in process: time per step, over a fixed task's", costs),
        _compare(f"{law}, in process: memory, MB", memory),
    ]


def _over_dds(law: str) -> list[list[object]]:
    costs, memory = [], []
    with side_by_side(_DDS_RATE, law) as (echo, ours):
        processes = [psutil.Process(process.pid) for process in ours.processes]
        for block in range(_DDS_STEPS // _DDS_BLOCK):
            latency = np.median(ours.play(_DDS_BLOCK, _SETPOINTS[block // 10 % 2])[0])
            costs.append(float(latency / np.median(echo.play(_DDS_BLOCK // 5)[0])))
            memory.append([_megabytes(process) for process in processes])
    return [
        _compare(f"{law}, over DDS: round trip, over the echo node's", costs),
        _compare(f"{law}, over DDS: controller's memory, MB", [both[0] for both in memory]),
        _compare(f"{law}, over DDS: estimator's memory, MB", [both[1] for both in memory]),
    ]


def main() -> None:
    """Print the table."""
    print_table(
        "Long runs",
        ["Measure", "A tenth of the way in", "At the end", "Change", "Grew under 10%"],
        [row for law in LAWS for row in (*_in_process(law), *_over_dds(law))],
        f"{_STEPS:,} steps of the DC motor in process, and {_DDS_STEPS:,} over DDS at up to "
        f"{_DDS_RATE} Hz, with a new setpoint every {_BLOCK} steps. Each figure is the median of "
        f"{_SPAN} blocks. Times are divided by a yardstick that runs between the blocks, since the "
        "machine's speed drifts.",
    )
