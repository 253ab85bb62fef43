"""Steady error and bound on the published plants and on random ones, against the known plant."""

from typing import NamedTuple

import numpy as np

from benchmarks import scenarios
from benchmarks.scenarios import STEADY, print_table, spread, verdict
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array

_SEEDS = 20
_RANDOM_PLANTS = 200


class Score(NamedTuple):
    """One run, judged over its last samples."""

    error: float  # over the known plant's
    bound: float  # over the error
    validated: bool
    false_bound: bool
    relearns: int
    surprises: Array

    @property
    def good(self) -> bool:
        """Whether both ratios are on target."""
        return self.error <= 1.3 and 1 <= self.bound <= 2


def score(config: Config) -> Score:
    """Run the adaptive loop and the known-plant law on the same noise."""
    run = scenarios.run(config)
    return Score(
        run.steady_error / scenarios.run_known(config).peak_error(-STEADY),
        run.bound_over_error,
        bool(run.validated[-1]),
        run.ends_with_false_bound,
        run.loop.relearns,
        run.surprises,
    )


def _row(name: str, scores: list[Score], share: float | None) -> tuple[object, ...]:
    good, false = sum(s.good for s in scores), sum(s.false_bound for s in scores)
    return (
        name,
        spread([s.error for s in scores]),
        spread([s.bound for s in scores]),
        f"{good} of {len(scores)}",
        sum(s.validated for s in scores),
        false,
        sum(s.relearns > 0 for s in scores),
        "" if share is None else verdict(good >= share * len(scores) and not false),
    )


def _miss(name: str, seed: int, config: Config, result: Score) -> tuple[object, ...]:
    plant = config.plant
    return (
        f"{name} {seed}",
        f"{len(plant.a)}, {len(plant.b)}, {plant.delay}",
        float(np.abs(np.roots([1.0, *plant.a])).max()),
        "sensor" if plant.noise else "disturbance",
        result.error,
        result.bound,
        "yes" if result.validated else "no",
        result.relearns,
    )


def main() -> None:
    """Print the summary, each miss, and how often a validated bound is passed later."""
    groups = {
        name: [scenarios.shipped(name, seed) for seed in range(_SEEDS)]
        for name in scenarios.PUBLISHED
    }
    groups["random"] = [scenarios.random_plant(seed) for seed in range(_RANDOM_PLANTS)]
    scores = {name: list(map(score, configs)) for name, configs in groups.items()}
    print_table(
        "Steady error and bound",
        (
            *("Plant", "Error / known plant's", "Bound / error", "On target", "End validated"),
            *("End with a false bound", "Relearn", "Verdict"),
        ),
        [
            *(_row(name, scores[name], 1.0) for name in scenarios.PUBLISHED),
            _row("random", scores["random"], 0.95),
            _row("… with a disturbance", scores["random"][0::2], None),
            _row("… with sensor noise", scores["random"][1::2], None),
        ],
        f"2000 steps through four setpoints; peak error over the last {STEADY}, and the final "
        "certified bound. Median (range). On target: error ≤ 1.3 times that of the same law with "
        "the true coefficients on the same noise, and bound 1 to 2 times the error; wanted of all "
        f"{_SEEDS} seeds of a published plant and of 95% of the random plants. Those have orders "
        "1 to 4, delay 1 to 3, gains of either sign from 1e-7 to 1e3 and a first guess up to 25% "
        "wrong, and a quarter are unstable. A false bound is a validated one below that "
        "peak error.",
    )
    misses = [
        _miss(name, seed, groups[name][seed], result)
        for name, results in scores.items()
        for seed, result in enumerate(results)
        if not result.good
    ]
    if misses:
        print_table(
            "Each run that is off target",
            (
                *("Plant and seed", "n, m, delay", "Largest pole", "Noise"),
                *("Error / known plant's", "Bound / error", "Ends validated", "Relearns"),
            ),
            misses,
            "The runs of the table above.",
        )
    surprises = {
        name: np.concatenate([result.surprises for result in results])
        for name, results in scores.items()
    }
    print_table(
        "The next error after a validated bound",
        ("Plant", "Validated samples", "Next error above the bound", "Worst error / bound"),
        [
            (name, len(ratios), f"{np.mean(ratios > 1):.2%}", float(ratios.max()))
            for name, ratios in surprises.items()
        ],
        "Every sample of the same runs, setpoint steps included. A validated bound has covered the "
        "recent past: new data can still refute it, and it then loses that status.",
    )


if __name__ == "__main__":
    main()
