"""Control quality beside the alternatives, on the same noise."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks import scenarios
from benchmarks.rivals import FORGETTING, MOST_SENSITIVITY, PadasipLoop, PidLoop, tune_pid
from benchmarks.scenarios import CHANGE_AT, RECOVERY, STEADY, number, print_table
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.run import Loop, Trace, simulate

_SEEDS = 5
_START = 500
_BURSTS = (801, 810, 1201, 1210)
_AFTERMATH = 100
_BAND = 0.05  # of the first setpoint
_TIE = 1.1
_DEFAULT, _KNOWN = "default", "true coefficients"


class Measures(NamedTuple):
    """One contender on one plant. Less is better, but for the last."""

    start_peak: float
    steady_error: float
    burst_error: float
    change_error: float
    settling: float
    roughness: float
    bound_over_error: float


_LABELS = (
    *("Start-up peak", "Steady error", "Error under bursts", "Error after a change"),
    *("Settling time", "Command roughness", "Bound / error"),
)


def _contenders(config: Config) -> dict[str, Callable[[Config], Loop]]:
    gains = tune_pid(config)
    contenders: dict[str, Callable[[Config], Loop]] = {
        _DEFAULT: AdaptiveLoop,
        "as published": lambda c: AdaptiveLoop(c.replace({"estimator.method": "paper"})),
        "padasip RLS": PadasipLoop,
        "simple-pid": lambda c: PidLoop(c, gains),
    }
    if is_minimum_phase(config.plant.b):
        contenders[_KNOWN] = _known
    return contenders


def _known(config: Config) -> Loop:
    return KnownPlantLoop(config)


def _settling(config: Config, trace: Trace) -> float:
    """Samples until the error enters the band for the rest of the start."""
    setpoints = config.plant.setpoints
    band = _BAND * abs(setpoints[0]) if setpoints else scenarios.optimal_bound(config)
    outside = np.flatnonzero(trace.error[:_START] > band)
    samples = float(outside.max(initial=-1) + 1)
    return math.inf if trace.diverged or samples > 0.9 * _START else samples


def measure(config: Config, make: Callable[[Config], Loop]) -> Measures:
    """Three runs: a plain one, one with bursts, and one with a change of gain."""
    plant = config.plant
    plain = config.replace({"plant.bursts": None})
    bursty = config.replace(
        {"plant.bursts": _BURSTS, "plant.disturbance": plant.disturbance or plant.noise}
    )
    changed, after = scenarios.change(plain, "gain")
    if make is _known:  # it is told of the change
        changed = after
    with np.errstate(all="ignore"):  # RLS overflows when its loop diverges
        first, second, third = (simulate(c, make(c)) for c in (plain, bursty, changed))
    steady = first.peak_error(-STEADY)
    measures = Measures(
        math.inf if first.diverged else float(np.abs(first.output[:_START]).max()),
        steady,
        max(second.peak_error(start, start + _AFTERMATH) for start in _BURSTS[::2]),
        third.peak_error(CHANGE_AT + RECOVERY),
        _settling(config, first),
        math.inf if first.diverged else float(np.std(np.diff(first.command[-STEADY:]))),
        float(first.certified_bound[-1]) / steady,
    )
    loop_stopped = not first.diverged and not np.ptp(first.command[-STEADY:])
    return measures._replace(roughness=math.nan) if loop_stopped else measures


def _losses(medians: dict[str, Measures]) -> str:
    """Each measure on which a real alternative beats the default method."""
    losses = []
    for index, label in enumerate(_LABELS[:-1]):
        ours = medians[_DEFAULT][index]
        better = [
            f"{name} {number(measures[index])}"
            for name, measures in medians.items()
            if name != _KNOWN and _TIE * measures[index] < ours
        ]
        if better:
            losses.append(f"{label.lower()} ({number(ours)} against {', '.join(better)})")
    return "; ".join(losses) or "nothing"


def main() -> None:
    """Print one table for each plant, then the method."""
    for name in ("paper", *scenarios.PUBLISHED, "rohrs"):
        configs = [scenarios.shipped(name, seed) for seed in range(_SEEDS)]
        medians = {
            label: Measures(*np.median([measure(c, make) for c in configs], axis=0).tolist())
            for label, make in _contenders(configs[0]).items()
        }
        print_table(
            f"Control quality: `{name}`",
            ("Controller", *_LABELS),
            [(label, *measures) for label, measures in medians.items()],
            f"Medians of {_SEEDS} seeds. The default method loses by over {_TIE - 1:.0%} on: "
            f"{_losses(medians)}.",
        )
    print(
        "Method: 2000 steps of each shipped config, with the same noise and command limits for "
        f"all. Start-up peak: the largest |y| in the first {_START} samples. Steady error: the "
        f"peak over the last {STEADY}. Bursts: the peak in the {_AFTERMATH} samples from the start "
        "of each of two worst-case bursts, in a run where a plant with only sensor noise also gets "
        f"a disturbance of that size. Change: the peak from {RECOVERY} samples after the gain "
        f"rises by half. Settling: samples until the error stays within {_BAND:.0%} of the first "
        "setpoint, or within J. Roughness: the standard deviation of the steady command's moves. "
        "∞: the run diverged or never settled, or no bound is certified. –: does not apply. "
        f"The self-tuner has the same law, guess and box, and forgets at {FORGETTING}. The PID has "
        "the least mean error on the first-guess model, by a search among gains with a "
        f"sensitivity peak ≤ {MOST_SENSITIVITY:g}; the paper's first guess says nothing of its "
        "plant, so there the PID has no chance. The true coefficients are a yardstick and are told "
        "of the change; Rohrs' plant is not minimum phase, so it has no such law.\n"
    )


if __name__ == "__main__":
    main()
