"""Run a config in process, and write its trace, its summary and the paper's three figures."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from l1_adaptive_ros.cli.runs import (
    add_run_arguments,
    check_simulated,
    choose_folder,
    load_run_config,
)
from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.robot_loop import RobotLoop

if TYPE_CHECKING:
    import pandas as pd

    from l1_adaptive_ros.sim.run import Trace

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
    """Returns 1 if a loop diverged or ended in a fault."""
    config, folder = load_run_config(arguments), choose_folder(arguments, _FILES)
    check_simulated(config)
    configs = config.loops()
    if arguments.rls and (config.joints or config.settings.control.law != "one_step"):
        raise InputError("--rls: the paper's baseline takes one loop with control.law: one_step")

    from l1_adaptive_ros.sim.baselines import RlsLoop
    from l1_adaptive_ros.sim.figures import save_figures
    from l1_adaptive_ros.sim.run import simulate, simulate_joints
    from l1_adaptive_ros.sim.summary import as_text, summarise

    # The first fault ends the run, and the summary shows it only for the joint that had it.
    robot = RobotLoop(config.replace({"stop_together": False}))
    loops, traces = robot.loops, simulate_joints(config, robot)
    summaries = {x: summarise(configs[x], traces[x]) | _state(loops[x]) for x in loops}
    summary = summaries.get("", summaries)
    rls = simulate(config, RlsLoop(config)) if arguments.rls else None
    if rls is not None:
        figures = summarise(config, rls)
        summary["rls"] = {name: figures[name] for name in _RLS_FIGURES}

    folder.mkdir(parents=True, exist_ok=True)
    _table(config.settings.sample_period, traces, rls).to_csv(folder / "trace.csv", index=False)
    document = json.dumps(summary, indent=2)
    (folder / "summary.json").write_text(document + "\n")
    save_figures(folder, config, traces, rls)
    print(document if arguments.json else f"{as_text(summary)}\nWrote {folder}/")
    return int(bool(robot.fault) or any(trace.diverged for trace in traces.values()))


def _state(loop: AdaptiveLoop) -> dict[str, Any]:
    names = ("fault", "updates", "relearns", "cuts", "solver_failures", "zeta")
    return {"status": str(loop.status)} | {name: getattr(loop, name) for name in names}


def _table(period: float, traces: dict[str, "Trace"], rls: "Trace | None") -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(
        {
            f"{joint}/{name}" if joint else name: getattr(trace, name)
            for joint, trace in traces.items()
            for name in _COLUMNS
        }
    )
    table.insert(0, "time", table.index * period)
    if rls is not None:
        table["rls_output"], table["rls_command"] = pd.Series(rls.output), pd.Series(rls.command)
    return table
