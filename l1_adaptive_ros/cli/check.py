"""Try a parameter file on simulated plants before it meets hardware."""

import argparse
import json

from l1_adaptive_ros.model.errors import ConfigError, InputError

_RANGES = {
    "noise": (0, 1e30),
    "load": (-1e30, 1e30),
    "setpoints": (-1e30, 1e30),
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
    add("--strict", action="store_true", help="never settle for a part of the prior")
    add("--json", action="store_true", help="print the result as one JSON object")

    title = "conditions (default: from the `plant` section, or else worked out and printed)"
    add = parser.add_argument_group(title).add_argument
    add("--noise", type=float, metavar="V", help="peak sensor noise, in output units")
    add("--load", type=float, metavar="U", help="a constant load, in command units")
    add("--setpoints", type=float, nargs="+", metavar="R", help="references to visit in turn")
    add("--samples", type=int, metavar="N", help="at each setpoint (default: 300, or as needed)")


def run(arguments: argparse.Namespace) -> int:
    """Check and report. The exit code is 0 for a good file and 1 for one that is not."""
    from l1_adaptive_ros.check.output import describe, summarise
    from l1_adaptive_ros.check.scenario import Conditions
    from l1_adaptive_ros.check.verdict import check_config
    from l1_adaptive_ros.config.load import load_config, locate_config

    _check_options(arguments)
    path = locate_config(arguments.config)
    config = load_config(path)
    setpoints = tuple(arguments.setpoints) if arguments.setpoints else None
    asked = Conditions(arguments.noise, arguments.load, setpoints, arguments.samples)
    try:
        check = check_config(config, asked, arguments.plants, arguments.seed, arguments.strict)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error
    print(json.dumps(summarise(check), allow_nan=False) if arguments.json else describe(check))
    return 1 if check.problems else 0


def _check_options(arguments: argparse.Namespace) -> None:
    for name, (least, most) in _RANGES.items():
        given = getattr(arguments, name)
        for value in given if isinstance(given, list) else [given]:
            if value is not None and not least <= value <= most:
                raise InputError(f"--{name} must be from {least} to {most}, not {value}")
