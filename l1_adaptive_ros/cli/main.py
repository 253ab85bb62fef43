"""The `l1-adaptive` command."""

import argparse
import sys

from l1_adaptive_ros.cli import check, demo, fit, report, simulate
from l1_adaptive_ros.model.errors import InputError


def main(words: list[str] | None = None) -> int:
    """Exit codes: 0 done, 1 done with a bad outcome, 2 bad input."""
    parser = argparse.ArgumentParser(
        prog="l1-adaptive", description="ℓ1-optimal adaptive control of a poorly known plant."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (demo, simulate, check, fit, report):
        name, purpose = module.__name__.rpartition(".")[2], (module.__doc__ or "").splitlines()[0]
        command = commands.add_parser(name, help=purpose, description=purpose)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return int(arguments.run(arguments))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    raise SystemExit(main())
