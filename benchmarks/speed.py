"""Time in process: the whole loop beside a self-tuner, and one update by the number of unknowns."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.rivals import PadasipLoop
from benchmarks.scenarios import PUBLISHED, paper, print_table, shipped, verdict
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.plant import Plant
from l1_adaptive_ros.sim.run import Loop

_SEEDS = 20
_REPEATS = 3
_UNKNOWNS = (4, 9, 20, 40)


def _seconds(config: Config, make: Callable[[Config], Loop]) -> float:
    references = [config.plant.setpoint(step) or 0.0 for step in range(config.plant.steps)]
    design_law.cache_clear()
    start = time.perf_counter()
    loop, plant = make(config), Plant(config.plant, config.settings.sample_period)
    output = plant.measurement
    for reference in references:
        output = plant.step(loop.step(output, reference))
    return time.perf_counter() - start


def _best_times(runs: Sequence[tuple[Config, Callable[[Config], Loop]]]) -> Array:
    """The least time of each, over alternating runs."""
    return np.asarray(np.min([[_seconds(*run) for run in runs] for _ in range(_REPEATS)], axis=0))


def smooth_loop() -> None:
    """Print the smooth law's time on each published plant, beside the self-tuner's."""
    rows, ratios = [], []
    for name in PUBLISHED:
        configs = [shipped(name, seed) for seed in range(_SEEDS // 2)]
        smooth = {"control.law": "smooth"}
        times = np.array(
            [_best_times([(x, PadasipLoop), (x.replace(smooth), AdaptiveLoop)]) for x in configs]
        )
        ratios.append(float(np.median(times[:, 1] / times[:, 0])))
        rows.append([name, *(1e3 * np.median(times, axis=0)).tolist(), ratios[-1]])
    print_table(
        "The smooth law in process",
        ["Plant", "padasip self-tuner, ms", "Smooth law, ms", "Ratio"],
        rows,
        f"2000 steps through four setpoints. Medians over {_SEEDS // 2} seeds of the best of "
        f"{_REPEATS} alternating runs, with the plant, the set-up and every design included. "
        f"Target, 3: {verdict(max(ratios) <= 3)}. Aim, 1.5: {verdict(max(ratios) <= 1.5)}.",
    )


def whole_loop() -> None:
    """Print the time of the paper's 2000 steps."""
    names = ("padasip self-tuner", "anchored", "paper")
    times = np.empty((len(names), _SEEDS))
    for seed in range(_SEEDS):
        config = paper(seed)
        published = config.replace({"estimator.method": "paper"})
        runs = ((config, PadasipLoop), (config, AdaptiveLoop), (published, AdaptiveLoop))
        times[:, seed] = _best_times(runs)
    medians, ratios = np.median(times, axis=1), np.median(times / times[0], axis=1)
    print_table(
        "The paper's 2000 steps in process",
        ["Controller", "Milliseconds", "Ratio to the self-tuner"],
        zip(names, (1e3 * medians).tolist(), ratios.tolist(), strict=True),
        f"Medians over {_SEEDS} seeds of the best of {_REPEATS} alternating runs, with the plant "
        f"and the set-up included. Target for the default method, 3: {verdict(ratios[1] <= 3)}. "
        f"Aim, 2: {verdict(ratios[1] <= 2)}.",
    )


def _plant_with(unknowns: int, seed: int) -> Config:
    generator = np.random.default_rng([unknowns, seed])
    m = (unknowns - 2) // 2
    a, b = (generator.uniform(-1, 1, size) for size in (unknowns - 2 - m, m))
    a, b = 0.9 * a / np.abs(a).sum(), np.concatenate([[1.0], 0.5 * b[1:] / np.abs(b).sum()])
    values = {"sample_period": 1, "estimator.accuracy": 0.01, "plant.seed": seed}
    values |= {"plant.disturbance": 1, "plant.output_gain": 0.1}
    for name, true in (("a", a), ("b", b)):
        guess = true * generator.uniform(0.75, 1.25, len(true))
        values |= {f"plant.{name}": true, f"model.{name}": guess}
        values |= {f"model.{name}_min": guess - 0.5, f"model.{name}_max": guess + 0.5}
    return build_config(values)


def one_update() -> None:
    """Print the time of the steps that change the estimate."""
    rows = []
    for unknowns in _UNKNOWNS:
        row: list[object] = [unknowns]
        for method in ("anchored", "paper"):
            times = []
            for seed in range(3):
                config = _plant_with(unknowns, seed).replace({"estimator.method": method})
                loop, plant = AdaptiveLoop(config), Plant(config.plant, 1.0)
                for _ in range(config.plant.steps):
                    updates, start = loop.updates, time.perf_counter()
                    command = loop.step(plant.measurement)
                    times += [time.perf_counter() - start] * (loop.updates - updates)
                    plant.step(command)
            row += (1e3 * np.percentile(times, [50, 99])).tolist()
        rows.append(row)
    print_table(
        "One update, in milliseconds",
        [
            "Unknowns in ζ",
            "Anchored, median",
            "99th percentile",
            "Paper, median",
            "99th percentile",
        ],
        rows,
        "The steps that changed the estimate, in 2000 steps on each of three random plants.",
    )


def main() -> None:
    """Print the tables."""
    smooth_loop()
    whole_loop()
    one_update()
