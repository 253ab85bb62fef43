"""Try a parameter file on simulated plants before it meets hardware."""

import argparse
import json

from l1_adaptive_ros.model.errors import InputError

_RANGES = {
    "noise": (0, 1e30),
    "load": (-1e30, 1e30),
    "setpoints": (-1e30, 1e30),
    "late": (0, 10),
    "quantum": (0, 1e30),
    "friction": (0, 1e30),
    "samples": (100, 100_000),
    "plants": (1, 1000),
    "seed": (0, 2**32),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("config", metavar="CONFIG", help="a parameter file, or a shipped name such as dc_motor")
    add("--plants", type=int, default=12, metavar="N", help="plants to try (default: 12)")
    add("--seed", type=int, default=0, metavar="S", help="of the plants and noise (default: 0)")
    add("--joint", nargs="+", metavar="NAME", help="of a file with joints (default: all)")
    add("--strict", action="store_true", help="never settle for a part of the prior")
    add("--json", action="store_true", help="print the result as one JSON object")

    title = "conditions (default: from the `plant` section, or else worked out and printed)"
    add = parser.add_argument_group(title).add_argument
    add("--noise", type=float, metavar="V", help="peak sensor noise, in output units")
    add("--load", type=float, metavar="U", help="a constant load, in command units")
    add("--setpoints", type=float, nargs="+", metavar="R", help="references to visit in turn")
    add("--samples", type=int, metavar="N", help="at each setpoint (default: 300, or as needed)")
    add("--late", type=float, metavar="P", help="periods by which the command is late; 0: untried")
    add("--quantum", type=float, metavar="Q", help="the sensor's step, in output units; 0: untried")
    add("--friction", type=float, metavar="F", help="in command units; 0: untried")


def run(arguments: argparse.Namespace) -> int:
    """Check and report. The exit code is 0 for a good file and 1 for one that is not."""
    from l1_adaptive_ros.check import output
    from l1_adaptive_ros.check.scenario import Conditions
    from l1_adaptive_ros.check.together import try_together
    from l1_adaptive_ros.check.verdict import check_config
    from l1_adaptive_ros.config.load import load_config, locate_config

    _check_options(arguments)
    path = locate_config(arguments.config)
    config = load_config(path)
    loops = config.loops()
    for joint in arguments.joint or ():
        if not joint or joint not in loops:
            raise InputError(f"--joint {joint}: {path} has {', '.join(loops) or 'no joints'}")
    setpoints = tuple(arguments.setpoints) if arguments.setpoints else None
    flaws = arguments.late, arguments.quantum, arguments.friction
    asked = Conditions(arguments.noise, arguments.load, setpoints, arguments.samples, *flaws)
    options, checks = (arguments.plants, arguments.seed, arguments.strict), {}
    for joint in arguments.joint or loops:
        try:
            checks[joint] = check_config(loops[joint], asked, *options)
        except InputError as error:
            raise type(error)(f"{path}: {f'joint {joint}: ' * bool(joint)}{error}") from error
    together = None if arguments.joint else try_together(config, arguments.seed)
    if together and together.problem:
        checks[together.joint].problems.append(together.problem)
    single = checks.get("")
    if arguments.json:
        summary = output.summarise(single) if single else output.summarise_joints(checks)
        print(json.dumps(summary, allow_nan=False))
    else:
        if together and together.poses:
            print(f"The joints were also tried together, in {together.poses} of the arm's poses.\n")
        print(output.describe(single) if single else output.describe_joints(checks))
    return 1 if any(check.problems for check in checks.values()) else 0


def _check_options(arguments: argparse.Namespace) -> None:
    for name, (least, most) in _RANGES.items():
        given = getattr(arguments, name)
        for value in given if isinstance(given, list) else [given]:
            if value is not None and not least <= value <= most:
                raise InputError(f"--{name} must be from {least} to {most}, not {value}")
