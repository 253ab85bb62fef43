"""Run a config in process, and write its trace, its summary and the paper's three figures."""

import argparse
import json

from l1_adaptive_ros.cli.runs import add_run_arguments, choose_folder, load_run_config

_FILES = ("trace.csv", "summary.json", "output.png", "command.png", "bound.png")
_RLS_FIGURES = ("diverged", "peak_error", "steady_peak_error")
_COLUMNS = ("reference", "output", "command", "bound", "certified_bound")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("config", help="parameter file, or the name of a shipped one")
    parser.add_argument("--rls", action="store_true", help="run projected RLS on the same noise")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    add_run_arguments(parser, "l1_simulation")


def run(arguments: argparse.Namespace) -> int:
    """Returns 1 if the loop diverged or ended in a fault."""
    config, folder = load_run_config(arguments), choose_folder(arguments, _FILES)

    import pandas as pd

    from l1_adaptive_ros.loop import AdaptiveLoop
    from l1_adaptive_ros.sim.baselines import RlsLoop
    from l1_adaptive_ros.sim.figures import save_figures
    from l1_adaptive_ros.sim.run import simulate
    from l1_adaptive_ros.sim.summary import as_text, summarise

    loop = AdaptiveLoop(config)
    trace = simulate(config, loop)
    summary = summarise(config, trace) | {
        "status": str(loop.status),
        "fault": loop.fault,
        "updates": loop.updates,
        "relearns": loop.relearns,
        "cuts": loop.cuts,
        "solver_failures": loop.solver_failures,
        "zeta": loop.zeta,
    }
    table = pd.DataFrame({name: getattr(trace, name) for name in _COLUMNS})
    table.insert(0, "time", table.index * config.settings.sample_period)
    rls = simulate(config, RlsLoop(config)) if arguments.rls else None
    if rls is not None:
        figures = summarise(config, rls)
        summary["rls"] = {name: figures[name] for name in _RLS_FIGURES}
        table["rls_output"], table["rls_command"] = pd.Series(rls.output), pd.Series(rls.command)

    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / "trace.csv", index=False)
    document = json.dumps(summary, indent=2)
    (folder / "summary.json").write_text(document + "\n")
    save_figures(folder, config, trace, rls)
    print(document if arguments.json else f"{as_text(summary)}\nWrote {folder}/")
    return int(trace.diverged or bool(loop.fault))
