"""Do what a `fit` command line asks: read, fit, and write."""

import argparse
from itertools import chain, dropwhile
from pathlib import Path
from typing import Any

from l1_adaptive_ros.config.load import locate_config
from l1_adaptive_ros.config.parameter_file import read_sections
from l1_adaptive_ros.fit import loops, output
from l1_adaptive_ros.fit.base import Values, choices_from, of_loop, read_base
from l1_adaptive_ros.fit.destination import choose_paths
from l1_adaptive_ros.fit.discretise import TransferFunction
from l1_adaptive_ros.fit.file import parameter_text
from l1_adaptive_ros.fit.identify.search import Orders
from l1_adaptive_ros.fit.proposal import Choices
from l1_adaptive_ros.fit.record import RecordFit
from l1_adaptive_ros.fit.transfer import TransferFit, fit_transfer
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import is_bag
from l1_adaptive_ros.records.read import TableOptions, read_records

Fits = dict[str, RecordFit | TransferFit]


class Job:
    """One run of the command. A single loop counts as a joint with the name ""."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._base: Values = read_base(locate_config(arguments.base)) if arguments.base else {}
        self._joints = loops.chosen_joints(self._base, arguments.joint or ())
        if arguments.joint:
            self._base = {"joints": self._joints, **self._base}

    def run(self) -> tuple[dict[str, Any], list[str]]:
        """Return the summary, and those of its warnings that forbid a file."""
        arguments, paths = self._arguments, None
        if not arguments.dry_run:
            pictured = () if arguments.no_picture else self._joints
            paths = choose_paths(arguments.record, arguments.out, arguments.force, pictured)
            self._spare_other_nodes(paths[0])
        fits = self._fit_records() if arguments.record else self._fit_transfer()
        summaries = {joint: output.summarise(fit) for joint, fit in fits.items()}
        summary = summaries.get("") or output.summarise_joints(summaries)
        proposals = {joint: fit.proposal for joint, fit in fits.items() if fit.proposal}
        text = parameter_text(proposals, self._base) if summary["usable"] else None
        guarded = any(map(output.is_kept_read_only, arguments.record or [None]))
        if paths and guarded and not arguments.out:
            summary["warnings"].append("Nothing is written among read-only files. Pass --out FILE.")
        elif paths:
            self._write(text, paths[0], [summary, *summaries.values()])
            for joint, path in paths[1].items():
                output.save(path, _draw(fits[joint], summaries[joint]), arguments.force)
                summaries[joint]["picture"] = str(path)
        return summary, [
            f"{joint}: {objection}" if joint else objection
            for joint, fit in fits.items()
            for objection in fit.advice.objections
        ]

    def _write(self, text: str | None, path: Path, summaries: list[dict[str, Any]]) -> None:
        if text:
            output.save(path, text.encode(), self._arguments.force)
            for summary in summaries:
                summary["file"] = str(path)
        elif path.exists():
            summaries[0]["warnings"].append(f"{path} is left as it was, from before this fit.")

    def _spare_other_nodes(self, out: Path) -> None:
        """The new file holds our parameters alone, so it cannot replace a robot's shared one."""
        base = self._arguments.base and locate_config(self._arguments.base)
        if base and out.exists() and out.samefile(base):
            sections = read_sections(base)
            names = {name for values in sections.values() for name in values}
            if len(sections) > 1 or not names <= set(self._base):
                raise InputError(
                    f"--out {out} has parameters for other nodes, which would be lost. Choose "
                    "another --out"
                )

    def _choices(self, joint: str) -> Choices:
        flags = ("command_min", "command_max", "noise", "law", "wrap")
        given = {flag: getattr(self._arguments, flag) for flag in flags}
        return choices_from(of_loop(self._base, joint), **given)

    def _fit_records(self) -> Fits:
        arguments, base_period = self._arguments, self._base.get("sample_period")
        paths: list[Path] = arguments.record
        mark = {"point": ".", "comma": ","}.get(arguments.decimal)
        options = TableOptions(
            arguments.time,
            arguments.time_unit,
            mark,
            arguments.row_period,
            arguments.period or base_period,
        )
        pairs = zip(
            self._names("input", "command"), self._names("output", "measurement"), strict=True
        )
        read = read_records(paths, list(pairs), options, bool(arguments.runs))
        recordings = dict(zip(self._joints, read, strict=True))
        choices = {joint: self._choices(joint) for joint in self._joints}
        orders = Orders(arguments.na, arguments.nb, arguments.delay)
        name = _listed([path.resolve().name for path in paths])
        try:
            return {
                **loops.fit_loops(recordings, choices, name, orders, arguments.period, base_period)
            }
        except InputError as error:
            raise InputError(f"{_listed(list(map(str, paths)))}: {error}") from error

    def _names(self, flag: str, signal: str) -> list[str]:
        if given := getattr(self._arguments, flag):
            return loops.signal_names(given, self._base, self._joints, f"--{flag}")
        if not (self._arguments.base and is_bag(self._arguments.record[0])):
            raise InputError("a RECORD needs --input and --output, unless it is a bag with --base")
        return [loops.topic_name(self._base, joint, signal) for joint in self._joints]

    def _fit_transfer(self) -> Fits:
        arguments = self._arguments
        numerator, denominator = (
            tuple(dropwhile(lambda value: value == 0, chain.from_iterable(groups)))
            for groups in (arguments.numerator, arguments.denominator)
        )
        plant = TransferFunction(numerator, denominator, arguments.dead_time or 0.0)
        period = arguments.period or self._base.get("sample_period")
        if period is None:
            raise InputError("a transfer function needs --period")
        return {
            joint: fit_transfer(plant, arguments.tolerance, period, self._choices(joint))
            for joint in self._joints
        }


def _listed(names: list[str]) -> str:
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"


def _draw(fit: RecordFit | TransferFit, summary: dict[str, Any]) -> bytes:
    from l1_adaptive_ros.fit.picture import draw_record, draw_transfer  # matplotlib loads slowly

    if isinstance(fit, RecordFit):
        return draw_record(fit, summary["minimax_residual"])
    return draw_transfer(fit)
