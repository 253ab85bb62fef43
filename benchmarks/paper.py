"""The paper's experiment: the published method beside projected RLS, then the default method."""

import numpy as np

from benchmarks import scenarios
from benchmarks.scenarios import number, print_table, spread, verdict
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.baselines import RlsLoop
from l1_adaptive_ros.sim.run import simulate

_PUBLISHED_SEEDS = 30
_SEEDS = 100
_SETTLED = 500


def _published() -> None:
    configs = [
        scenarios.paper(seed).replace({"estimator.method": "paper"})
        for seed in range(_PUBLISHED_SEEDS)
    ]
    runs = [scenarios.run(config) for config in configs]
    rls = [simulate(config, RlsLoop(config)) for config in configs]
    optimum = scenarios.optimal_bound(configs[0])
    norm = configs[0].plant.model.controller_norm()
    finals = [run.loop.bound for run in runs]
    falls = sum(bool((np.diff(run.trace.bound) < 0).any()) for run in runs)
    passes = sum(bool(run.trace.bound.max() > optimum) for run in runs)
    leaves = sum(run.trace.peak_error(_SETTLED) > optimum for run in runs)
    rls_leaves = sum(trace.peak_error(_SETTLED) > optimum for trace in rls)
    print_table(
        "The method as published",
        ("Measure", "Result", "Target", "Verdict"),
        [
            ("‖G‖", f"{norm:.4f}", "17.9444", verdict(round(norm, 4) == 17.9444)),
            ("J", f"{optimum:.4f}", "2.2670", verdict(round(optimum, 4) == 2.267)),
            ("Runs in which I falls", falls, 0, verdict(not falls)),
            ("Runs in which I passes J", passes, 0, verdict(not passes)),
            ("Final I", spread(finals), "1.2 to 1.5", verdict(1.2 <= np.median(finals) <= 1.5)),
            ("Updates", spread([run.loop.updates for run in runs]), "", ""),
            ("Peak output", spread([run.trace.peak_error() for run in runs]), "", ""),
            (f"Runs outside ±J after step {_SETTLED}", leaves, "", ""),
            ("Failed solver attempts", sum(run.loop.solver_failures for run in runs), "", ""),
            ("RLS: peak output", spread([trace.peak_error() for trace in rls]), "", ""),
            (
                f"RLS: runs outside ±J after step {_SETTLED}",
                rls_leaves,
                "most",
                verdict(2 * rls_leaves > len(rls)),
            ),
        ],
        f"`config/paper.yaml` with `method: paper`: {_PUBLISHED_SEEDS} seeds of 2000 steps from a "
        "random history, with two worst-case bursts. Median (range). Projected RLS has "
        "P₀ = 0.001·I and the same random draws. The paper's one run ends with I = 1.3283.",
    )


def _anchored(history: bool, scale: float) -> tuple[object, ...]:
    runs = [scenarios.run(scenarios.paper(s, history=history, scale=scale)) for s in range(_SEEDS)]
    optimum = scenarios.optimal_bound(scenarios.paper(0, scale=scale))
    peaks = [run.trace.peak_error() / scale for run in runs]
    leaves = sum(run.trace.peak_error(_SETTLED) > optimum for run in runs)
    bound = max(run.loop.certified_bound for run in runs)
    updates = float(np.median([run.loop.updates for run in runs]))
    failed = sum(run.loop.status in (Status.SOLVER_FAILED, Status.FALSIFIED) for run in runs)
    met = np.median(peaks) <= 100 and max(peaks) <= 1000 and bound <= optimum and updates <= 70
    return (
        "random history" if history else "rest",
        f"{scale:g}",
        float(np.median(peaks)),
        max(peaks),
        leaves,
        bound / scale,
        updates,
        f"{failed} ({sum(run.loop.solver_failures for run in runs)})",
        sum(run.loop.relearns > 0 for run in runs),
        verdict(met and not leaves and not failed),
    )


def main() -> None:
    """Print both tables."""
    _published()
    optimum = number(scenarios.optimal_bound(scenarios.paper(0)))
    print_table(
        "The default method on the paper's plant",
        (
            *("Start", "Scale", "Median peak", "Worst peak", f"Outside ±J after step {_SETTLED}"),
            *("Worst final bound", "Median updates", "Unrecovered solver failures (attempts)"),
            *("Runs that relearn", "Verdict"),
        ),
        [
            ("Target", "", "≤ 100", "≤ 1000", 0, f"≤ J = {optimum}", "≤ 70", 0, "", ""),
            *(_anchored(history, scale) for scale in (1.0, 1e-4, 1e4) for history in (False, True)),
        ],
        f"`config/paper.yaml`: {_SEEDS} seeds of 2000 steps in each row. The loop is not told the "
        "random history. The scale multiplies the disturbance, the history and "
        "`estimator.accuracy`; peaks and certified bounds are divided by it again.",
    )


if __name__ == "__main__":
    main()
