"""Write a parameter file from a record of the plant, or from its transfer function."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from itertools import chain, dropwhile
from pathlib import Path
from typing import TYPE_CHECKING

from l1_adaptive_ros.config.settings.model import MAX_DELAY, MAX_ORDER
from l1_adaptive_ros.model.errors import InputError

if TYPE_CHECKING:
    from l1_adaptive_ros.fit.proposal import Choices
    from l1_adaptive_ros.fit.record import RecordFit
    from l1_adaptive_ros.fit.transfer import TransferFit

_TABLE_OPTIONS = ("time", "time_unit", "row_period", "decimal")
_RECORD_OPTIONS = ("input", "output", "na", "nb", "delay", *_TABLE_OPTIONS)
_TRANSFER_OPTIONS = ("numerator", "denominator", "dead_time", "tolerance")
_DEFAULT_TOLERANCE = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    seconds = _number("a time from 1e-9 to 1e6 seconds", lambda value: 1e-9 <= value <= 1e6)
    signal = "a column's name, its number from 1, or /topic:field.path"
    add = parser.add_argument
    add("record", nargs="?", type=Path, metavar="RECORD", help="a table or a rosbag2")
    add("--input", metavar="X", help=f"the command: {signal}")
    add("--output", metavar="Y", help="the measured output, named in the same way")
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
    add("--out", type=Path, metavar="FILE", help="default: a free name in the current folder")
    add("--force", action="store_true", help="overwrite the file and its picture")
    add("--dry-run", action="store_true", help="write nothing")


def run(arguments: argparse.Namespace) -> int:
    """Fit and report. Without --json, a model that should not be run gives exit code 1."""
    from threadpoolctl import threadpool_limits

    from l1_adaptive_ros.fit import file as fit_file
    from l1_adaptive_ros.fit import output as fit_output
    from l1_adaptive_ros.fit.proposal import Choices

    _check_options(arguments)
    paths = None
    if not arguments.dry_run:
        paths = fit_output.choose_paths(arguments.record, arguments.out, arguments.force)
    choices = Choices(
        arguments.command_min, arguments.command_max, arguments.noise, arguments.law or "smooth"
    )
    # On matrices this thin, BLAS threads only wait for each other: many times slower under load.
    with threadpool_limits(1):
        fit = (_fit_record if arguments.record else _fit_transfer)(arguments, choices)
    summary = fit_output.summarise(fit)
    text = fit.proposal and fit_file.parameter_text(fit.proposal)
    if paths and not arguments.out and fit_output.is_kept_read_only(arguments.record):
        summary["warnings"].append("Nothing is written among read-only files. Pass --out FILE.")
    elif paths:
        if text:
            fit_output.save(paths[0], text.encode(), arguments.force)
            summary["file"] = str(paths[0])
        elif paths[0].exists():
            summary["warnings"].append(f"{paths[0]} is left as it was, from before this fit.")
        fit_output.save(paths[1], _draw(fit), arguments.force)
        summary["picture"] = str(paths[1])
    print(json.dumps(summary, allow_nan=False) if arguments.json else fit_output.describe(summary))
    for warning in summary["warnings"]:
        label = "not usable" if warning in fit.advice.objections else "warning"
        print(f"{label}: {warning}", file=sys.stderr)
    return 0 if arguments.json or summary["usable"] else 1


def _check_options(arguments: argparse.Namespace) -> None:
    if arguments.record:
        _refuse(arguments, _TRANSFER_OPTIONS, "a RECORD")
        if arguments.input is None or arguments.output is None:
            raise InputError("a RECORD needs --input and --output")
    elif arguments.numerator and arguments.denominator and arguments.period:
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


def _fit_record(arguments: argparse.Namespace, choices: "Choices") -> "RecordFit":
    from l1_adaptive_ros.fit.identify import Orders
    from l1_adaptive_ros.fit.record import fit_record
    from l1_adaptive_ros.records.bag import is_bag
    from l1_adaptive_ros.records.bag_signals import read_bag
    from l1_adaptive_ros.records.table.read import TableOptions, read_table

    path = arguments.record
    if is_bag(path):
        _refuse(arguments, _TABLE_OPTIONS, "a bag")
        recording = read_bag(path, arguments.input, arguments.output)
    else:
        mark = {"point": ".", "comma": ","}.get(arguments.decimal)
        options = TableOptions(
            arguments.time, arguments.time_unit, mark, arguments.row_period, arguments.period
        )
        recording = read_table(path, arguments.input, arguments.output, options)
    orders = Orders(arguments.na, arguments.nb, arguments.delay)
    try:
        return fit_record(recording, path.resolve().name, arguments.period, orders, choices)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _fit_transfer(arguments: argparse.Namespace, choices: "Choices") -> "TransferFit":
    from l1_adaptive_ros.fit.discretise import TransferFunction
    from l1_adaptive_ros.fit.transfer import fit_transfer

    numerator, denominator = (
        tuple(dropwhile(lambda value: value == 0, chain.from_iterable(groups)))
        for groups in (arguments.numerator, arguments.denominator)
    )
    plant = TransferFunction(numerator, denominator, arguments.dead_time or 0.0)
    tolerance = _DEFAULT_TOLERANCE if arguments.tolerance is None else arguments.tolerance
    return fit_transfer(plant, tolerance, arguments.period, choices)


def _draw(fit: "RecordFit | TransferFit") -> bytes:
    from l1_adaptive_ros.fit.picture import draw_record, draw_transfer
    from l1_adaptive_ros.fit.record import RecordFit

    return draw_record(fit) if isinstance(fit, RecordFit) else draw_transfer(fit)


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
