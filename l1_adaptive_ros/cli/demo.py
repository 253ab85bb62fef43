"""Run the three nodes over DDS on loopback, then show a summary and a picture."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from l1_adaptive_ros.cli.runs import (
    add_run_arguments,
    check_simulated,
    choose_folder,
    load_run_config,
)
from l1_adaptive_ros.model.errors import InputError

_PICTURE = "demo.png"
_MAX_STEPS = 200_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "config", nargs="?", default="paper", help="parameter file, or the name of a shipped one"
    )
    parser.add_argument("--record", type=Path, metavar="DIR", help="write an MCAP bag there")
    add_run_arguments(parser, "l1_demo")


def run(arguments: argparse.Namespace) -> int:
    """Returns 0 once the run is complete."""
    config, folder = load_run_config(arguments), choose_folder(arguments, (_PICTURE,))
    steps = check_simulated(config).steps
    if not 0 < steps <= _MAX_STEPS:
        raise InputError(f"plant.steps: the demo takes 1 to {_MAX_STEPS} steps")
    if arguments.record and arguments.record.exists():
        raise InputError(f"--record: {arguments.record} exists already")
    if find_spec("rclpy") is None:
        raise InputError('the demo needs ROS 2: source it, or run pip install ".[ros]"')

    from tqdm import tqdm

    from l1_adaptive_ros.nodes.demo import read_run, run_nodes
    from l1_adaptive_ros.records.bag_writer import write_bag
    from l1_adaptive_ros.sim.figures import save_overview
    from l1_adaptive_ros.sim.summary import as_text, summarise

    print("Starting l1_controller, l1_estimator and l1_plant on loopback.", flush=True)
    redraw = 0.1 if sys.stderr.isatty() else 5.0  # a log keeps every drawing
    with tqdm(total=steps, unit="step", mininterval=redraw) as bar:
        messages = run_nodes(config, bar.update)
    if arguments.record:
        write_bag(arguments.record, messages)
    traces, summaries = {}, {}
    for joint, loop in config.loops().items():
        traces[joint], figures = read_run(config, messages, joint)
        summaries[joint] = summarise(loop, traces[joint]) | figures
    print(as_text(summaries.get("", summaries)))
    folder.mkdir(parents=True, exist_ok=True)
    save_overview(folder / _PICTURE, config, traces)
    print(f"Picture: {folder / _PICTURE}")
    if arguments.record:
        print(f"Bag: {arguments.record} (next: l1-adaptive report {arguments.record})")
    return 0
