"""Write a parameter file from a record of the plant, or from its transfer function."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path

from l1_adaptive_ros.config.settings.model import MAX_DELAY, MAX_ORDER
from l1_adaptive_ros.model.errors import InputError

_TABLE_OPTIONS = ("time", "time_unit", "row_period", "decimal")
_RECORD_OPTIONS = ("input", "output", "runs", "na", "nb", "delay", *_TABLE_OPTIONS)
_TRANSFER_OPTIONS = ("numerator", "denominator", "dead_time", "tolerance")
_DEFAULT_TOLERANCE = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    seconds = _number("a time from 1e-9 to 1e6 seconds", lambda value: 1e-9 <= value <= 1e6)
    signal = "a column's name, its number from 1, or /topic:field.path"
    add = parser.add_argument
    add(
        "record",
        nargs="*",
        type=Path,
        metavar="RECORD",
        help="a table or a rosbag2; several runs of one plant; or the command's and the output's",
    )
    add("--runs", action="store_true", default=None, help="take two RECORDs as two runs")
    add("--input", action="append", metavar="X", help=f"the command: {signal}")
    add("--output", action="append", metavar="Y", help="the measured output, named in the same way")
    add(
        "--base", metavar="FILE", help="a parameter file whose topics, limits and the rest are kept"
    )
    add(
        "--joint",
        action="append",
        metavar="NAME",
        help="a joint to fit (default: all of the base's). X and Y may hold {joint} or {index}",
    )
    add("--period", type=seconds, metavar="T", help="sample period in s (default: the record's)")
    add("--na", type=_whole(0, MAX_ORDER), metavar="N", help="number of a (default: chosen)")
    add("--nb", type=_whole(1, MAX_ORDER), metavar="M", help="number of b (default: chosen)")
    add("--delay", type=_whole(1, MAX_DELAY), metavar="D", help="in samples (default: chosen)")
    add("--json", action="store_true", help="print the result as one JSON object")

    add = parser.add_argument_group("tables").add_argument
    add("--time", metavar="COLUMN", help="the time column (default: found)")
    add("--time-unit", choices=("s", "ms", "us", "ns", "min", "h"), help="its unit")
    add("--row-period", type=seconds, metavar="T", help="s between rows, in place of a time column")
    add("--decimal", choices=("point", "comma"), help="the decimal mark (default: found)")

    add = parser.add_argument_group("a transfer function, in place of RECORD").add_argument
    for name, example in (("numerator", "2"), ("denominator", '"1 3 2"')):
        text = f"coefficients from the highest power of s, such as {example}"
        add(f"--{name}", nargs="+", type=_coefficients, metavar="C", help=text)
    wait = _number("a time from 0 to 1e6 seconds", lambda value: 0 <= value <= 1e6)
    add("--dead-time", type=wait, metavar="T", help="in s (default: 0)")
    add(
        "--tolerance",
        type=_number("a fraction from 0 to below 1, such as 0.2", lambda value: 0 <= value < 1),
        metavar="F",
        help=f"relative error of each coefficient (default: {_DEFAULT_TOLERANCE})",
    )

    add = parser.add_argument_group("the parameter file").add_argument
    add("--law", choices=("smooth", "one_step"), help="the control law (default: smooth)")
    limit = _number("a finite number", lambda value: abs(value) < 1e30)
    add("--command-min", type=limit, metavar="U", help="least command (default: the record's)")
    add("--command-max", type=limit, metavar="U", help="greatest command (default: the record's)")
    noise = _number("a positive number", lambda value: 0 < value < 1e30)
    add("--noise", type=noise, metavar="V", help="peak sensor noise (default: from the residual)")
    turn = _number("a whole turn, or 0", lambda value: 0 <= value < 1e30)
    add("--wrap", type=turn, metavar="P", help="the output's whole turn; 0: none (default: found)")
    add("--out", type=Path, metavar="FILE", help="default: a free name in the current folder")
    add("--force", action="store_true", help="overwrite the file and its picture")
    add("--no-picture", action="store_true", help="write only the parameter file")
    add("--dry-run", action="store_true", help="write nothing")


def run(arguments: argparse.Namespace) -> int:
    """Fit and report. Without --json, a model that should not be run gives exit code 1."""
    from threadpoolctl import threadpool_limits

    from l1_adaptive_ros.fit.job import Job
    from l1_adaptive_ros.fit.output import describe

    _check_options(arguments)
    if arguments.tolerance is None:
        arguments.tolerance = _DEFAULT_TOLERANCE
    # On matrices this thin, BLAS threads only wait for each other: many times slower under load.
    with threadpool_limits(1):
        summary, objections = Job(arguments).run()
    print(json.dumps(summary, allow_nan=False) if arguments.json else describe(summary))
    for warning in summary["warnings"]:
        print(f"{'not usable' if warning in objections else 'warning'}: {warning}", file=sys.stderr)
    return 0 if arguments.json or summary["usable"] else 1


def _check_options(arguments: argparse.Namespace) -> None:
    if arguments.record:
        _refuse(arguments, _TRANSFER_OPTIONS, "a RECORD")
    elif arguments.numerator and arguments.denominator:
        _refuse(arguments, _RECORD_OPTIONS, "a transfer function")
    else:
        raise InputError("give a RECORD, or else --numerator, --denominator and --period")
    if arguments.row_period:
        _refuse(arguments, ("time", "time_unit"), "--row-period")
    low, high = arguments.command_min, arguments.command_max
    if low is not None and high is not None and low >= high:
        raise InputError("--command-min must be below --command-max")


def _refuse(arguments: argparse.Namespace, names: tuple[str, ...], context: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} does not go with {context}")


def _number(wanted: str, allowed: Callable[[float], bool]) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not allowed(value):
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return value

    return convert


def _whole(least: int, most: int) -> Callable[[str], int]:
    wanted = f"a whole number from {least} to {most}"
    convert = _number(wanted, lambda value: least <= value <= most and value.is_integer())
    return lambda text: int(convert(text))


def _coefficients(text: str) -> list[float]:
    """Read numbers that are apart by spaces. `0,5` could be one number or two, so it is refused."""
    convert = _number(
        "a coefficient. Write decimal points, and put spaces between coefficients",
        lambda value: value == 0 or 1e-30 < abs(value) < 1e30,
    )
    return [convert(word.rstrip(",")) for word in text.strip("[] ").split()]
