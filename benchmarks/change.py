"""Recovery from a change or a glitch, false alarms, Rohrs' plant, and steps against the limits."""

from collections import Counter

import numpy as np

from benchmarks import scenarios
from benchmarks.scenarios import CHANGE_AT, PUBLISHED, RECOVERY, print_table, spread, verdict
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.safety.status import Status

_SEEDS = 10
_UNCHANGED_SEEDS = 30
_LIMIT_SEEDS = 3
_WINDOW = 300
_ROHRS_BOUNDED = 10.0  # times the largest setpoint


def recovery(config: Config, kind: str, at: int = CHANGE_AT) -> tuple[float, float, int]:
    """The error and the bound, over the known plant's error, once the time to recover is up."""
    start = at + RECOVERY
    changed, after = scenarios.change(config.replace({"plant.steps": start + _WINDOW}), kind, at)
    run, known = scenarios.run(changed), scenarios.run_known(after).peak_error(start)
    bound = float(run.trace.certified_bound[start:].max(initial=0.0))
    return run.trace.peak_error(start) / known, bound / known, run.loop.relearns


def settled_error(config: Config) -> float:
    """The peak error over the last fifth of each setpoint, over the known plant's at rest."""
    samples = config.plant.setpoint_samples
    late = np.arange(config.plant.steps) % samples >= 0.8 * samples
    free = config.replace({name: None for name in config.given if name.startswith("limits.")})
    trace = scenarios.run(config).trace
    return float(trace.error[late].max() / scenarios.run_known(free).error[late].max())


def _changes(title: str, at: int, when: str) -> None:
    rows = []
    for name in PUBLISHED:
        for kind in scenarios.CHANGES:
            results = [recovery(scenarios.shipped(name, seed), kind, at) for seed in range(_SEEDS)]
            errors, bounds, relearns = np.array(results).T
            good = int(((errors <= 1.5) & (bounds <= 2.5)).sum())
            cells = (spread(errors), spread(bounds), int((relearns > 0).sum()), good)
            rows.append((name, kind, *cells, verdict(good == _SEEDS)))
    print_table(
        title,
        ("Plant", "Event", "Error", "Bound", "Runs that relearn", "Runs on target", "Verdict"),
        rows,
        f"A tripled load, a gain times 1.5, or one spike of 200 times the noise, {when}. The peak "
        f"error and the largest certified bound from {RECOVERY} to {RECOVERY + _WINDOW} samples "
        "later, over the peak error of the law that knows the changed plant. Median (range) of "
        f"{_SEEDS} seeds. Target: error ≤ 1.5 and bound ≤ 2.5 in every run.",
    )


def _false_alarms() -> None:
    seeds = range(_UNCHANGED_SEEDS)
    groups = {name: [scenarios.shipped(name, s) for s in seeds] for name in ("paper", *PUBLISHED)}
    groups["random"] = [scenarios.random_plant(seed) for seed in range(100)]
    rows = []
    for name, configs in groups.items():
        alarms = sum(scenarios.run(config).loop.relearns > 0 for config in configs)
        rows.append((name, f"{alarms} of {len(configs)}", verdict(alarms < 0.05 * len(configs))))
    print_table(
        "Relearning without a change",
        ("Plant", "Runs that relearn", "Verdict"),
        rows,
        "2000 steps, with the paper's bursts or with setpoint steps. Target: under 5% of runs.",
    )


def _rohrs() -> None:
    no_limits = dict.fromkeys(("limits.command_min", "limits.command_max"))
    set_ups = {
        "as shipped": {},
        "no `bound_max`": {"estimator.bound_max": None},
        "no command limits": no_limits,
        "neither": {**no_limits, "estimator.bound_max": None},
    }
    rows = []
    for label, changes in set_ups.items():
        configs = [scenarios.shipped("rohrs", seed, changes) for seed in range(_SEEDS)]
        runs = [scenarios.run(config) for config in configs]
        ceiling = _ROHRS_BOUNDED * max(map(abs, configs[0].plant.setpoints))
        unreported = sum(
            run.trace.peak_error() > ceiling and run.loop.status is not Status.FALSIFIED
            for run in runs
        )
        vouched = max(float(run.trace.error[run.validated > 0].max(initial=0.0)) for run in runs)
        ends = Counter(str(run.loop.status) for run in runs)
        rows.append(
            (
                label,
                spread([run.trace.peak_error() for run in runs]),
                ", ".join(f"{count} {status}" for status, count in ends.most_common()),
                unreported,
                vouched,
                verdict(not unreported and vouched <= ceiling),
            )
        )
    print_table(
        "Rohrs' plant under a first-order model",
        (
            *("Set-up", "Peak error", "Final status", "Unbounded and not falsified"),
            *("Largest error under a validated bound", "Verdict"),
        ),
        rows,
        f"`config/rohrs.yaml`, {_SEEDS} seeds of 2000 steps. Bounded: the error stays within "
        f"{_ROHRS_BOUNDED:g} times the largest setpoint. Target: bounded or falsified, and never "
        "unbounded under a validated bound.",
    )


def _limit_cycles() -> None:
    rows = []
    for name in PUBLISHED:
        period = scenarios.shipped(name).settings.sample_period
        worst = [
            max(
                settled_error(scenarios.large_steps(name, seed, samples * period))
                for seed in range(_LIMIT_SEEDS)
            )
            for samples in (0, 5, 20, 50)
        ]
        steps = " ↔ ".join(f"{x:g}" for x in scenarios.large_steps(name, 0, None).plant.setpoints)
        rows.append((name, steps, *worst, verdict(max(worst) <= 3)))
    print_table(
        "Large steps against the limits",
        ("Plant", "Setpoints", "No rate limit", "5 samples", "20 samples", "50 samples", "Verdict"),
        rows,
        "Four steps that saturate the command. The columns give the time that the rate limit needs "
        "to cross the command range. Peak error from 400 to 500 samples after each step, over that "
        f"of the known-plant law with no limits; worst of {_LIMIT_SEEDS} seeds. Target: no lasting "
        "limit cycle, taken as a ratio ≤ 3.",
    )


def main() -> None:
    """Print the five tables."""
    _changes("After a change", CHANGE_AT, "300 samples after the last setpoint step")
    _changes("After a change that comes with a setpoint step", 1000, "at the last setpoint step")
    _false_alarms()
    _rohrs()
    _limit_cycles()


if __name__ == "__main__":
    main()
