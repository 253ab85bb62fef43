"""Report a check, as plain values or as lines for a person."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from l1_adaptive_ros.check.plants import Fate
from l1_adaptive_ros.check.trial import MOST_ROUGHNESS, Trial
from l1_adaptive_ros.check.verdict import Check, Round, box_name

_WIDTH = 100
_FATES = {
    Fate.OUTSIDE_PRIOR: "not minimum phase or against a prior row",
    Fate.UNREACHABLE: "cannot reach a setpoint",
    Fate.UNHOLDABLE: "beyond even the known-plant law",
}
_ROWS = (
    ("start-up peak", "startup_peak", ".3g"),
    ("steady error", "steady_error", ".3g"),
    ("  of the known-plant law", "known_plant_error", ".3g"),
    ("expected bound", "bound", ".3g"),
    ("  certified", "certified_bound", ".3g"),
    ("commands at a limit", "saturation", ".1%"),
    ("  once steady", "steady_saturation", ".1%"),
    ("command roughness (RMS step)", "roughness", ".3g"),
    ("settling time (s)", "settling_time", ".3g"),
    ("overshoot", "overshoot", ".1%"),
)
_FLAW_COLUMNS = {
    "steady error": "steady_error",
    "swing": "swing",
    "roughness": "roughness",
    "settling (s)": "settling_time",
}
_MOVING_COLUMNS = ("error", "overshoot", "roughness")
_FLAW_NAMES = {"late": "late command", "quantum": "coarse sensor", "friction": "friction"}


def verdict(check: Check) -> str:
    """One sentence, which names the plants that it speaks for."""
    last = check.rounds[-1]
    if check.problems:
        return "NOT GOOD. Do not run this file as it is."
    held = f"holds {check.own_name} and all {len(last.trials)} plants tried from {box_name(last)}"
    grade = "GOOD FOR PART OF THE PRIOR ONLY" if last.scale < 1 else "GOOD"
    if any(trial.failure for trial in check.flawed):
        return f"{grade}, IN SIMULATION. The loop {held}, but not with a machine's flaws."
    if check.roughness > MOST_ROUGHNESS:
        grade = "ROUGH" + grade.removeprefix("GOOD").replace(" FOR", ", AND FOR")
        return f"{grade}. The loop {held}, but its command is too restless for a motor."
    return f"{grade}. The loop {held}."


def joint_verdict(checks: Mapping[str, Check]) -> str:
    """One sentence for several joints."""
    if bad := [joint for joint, check in checks.items() if check.problems]:
        return f"NOT GOOD, for {', '.join(bad)}. Do not run this file as it is."
    grades = [verdict(check).partition(".")[0] for check in checks.values()]
    grade = max(grades, key=lambda grade: (grade.startswith("ROUGH"), len(grade)))
    return f"{grade}. Each joint was tried alone: what couples them is left as a disturbance."


def summarise_joints(checks: Mapping[str, Check]) -> dict[str, Any]:
    """The verdict and the findings of all the joints, and each one's own result."""
    return {
        "good": not any(check.problems for check in checks.values()),
        "verdict": joint_verdict(checks),
        "prior_scale": min(check.rounds[-1].scale for check in checks.values()),
        "problems": [f"{j}: {text}" for j, check in checks.items() for text in check.problems],
        "warnings": [f"{j}: {text}" for j, check in checks.items() for text in check.warnings],
        "joints": {joint: summarise(check) for joint, check in checks.items()},
    }


def describe_joints(checks: Mapping[str, Check]) -> str:
    """Each joint's report, then the verdict on them all."""
    parts = [f"{_line('joint', joint)}\n{describe(check)}" for joint, check in checks.items()]
    return "\n\n".join([*parts, _line("all joints", joint_verdict(checks))])


def summarise(check: Check) -> dict[str, Any]:
    """The result in the form that `--json` prints. A value that is not finite becomes None."""
    plant = check.scenario.plant
    return {
        "good": not check.problems,
        "verdict": verdict(check),
        "prior_scale": check.rounds[-1].scale,
        "problems": check.problems,
        "warnings": check.warnings,
        "conditions": {
            "noise": plant.noise,
            "load": plant.load,
            "setpoints": list(plant.setpoints),
            "samples": plant.setpoint_samples,
            **asdict(check.flaws),
            "sources": check.scenario.sources,
        },
        "law": check.config.settings.control.law,
        "margins": _finite(asdict(check.margins)),
        "own_plant": _plain(check.own),
        "flaws": [{**vars(trial.flaws), **_plain(trial)} for trial in check.flawed],
        "moving": [
            {"name": run.name, "failure": run.failure or None}
            | _finite({name: getattr(run, name) for name in _MOVING_COLUMNS})
            for run in check.moving
        ],
        "rounds": [
            {
                "scale": tried.scale,
                "drawn": {fate.value: tried.census[fate] for fate in Fate},
                "plants": [_plain(trial) for trial in tried.trials],
            }
            for tried in check.rounds
        ],
    }


def describe(check: Check) -> str:
    """The conditions, the measurements, the findings and, last, the verdict."""
    lines = [*_conditions(check), *(_line("plants", _census(tried)) for tried in check.rounds)]
    lines += [_line("margins", _margins(check)), "", *_table(check), "", *_flaw_table(check)]
    lines += _moving_table(check)
    lines += [_line("warning", text) for text in check.warnings]
    lines += [_line("problem", text) for text in check.problems]
    return "\n".join([*lines, _line("verdict", verdict(check))])


def _figures(trial: Trial) -> dict[str, float]:
    return {
        **asdict(trial.response),
        "known_plant_error": trial.known.steady_error if trial.known else math.nan,
        "bound": trial.bound,
        "certified_bound": trial.certified_bound,
    }


def _plain(trial: Trial) -> dict[str, Any]:
    return {
        "a": list(trial.plant.a),
        "b": list(trial.plant.b),
        "failure": trial.failure or None,
        "solver_failures": trial.solver_failures,
        **_finite(_figures(trial)),
    }


def _finite(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: x if math.isfinite(x) else None for name, x in figures.items()}


def _conditions(check: Check) -> list[str]:
    plant, sources = check.scenario.plant, check.scenario.sources
    setpoints = ", ".join(f"{setpoint:.10g}" for setpoint in plant.setpoints)
    lines = [
        _line("noise", f"±{plant.noise:g} ({sources['noise']})"),
        _line("load", f"{plant.load:g} ({sources['load']})"),
        _line("setpoints", f"{setpoints} ({sources['setpoints']})"),
        _line("length", f"{plant.steps} samples, {plant.setpoint_samples} at a time"),
    ]
    flaws = ("disturbance", "output_gain", "control_gain", "quantum", "lag", "initial_history")
    if others := [f"plant.{name} = {x:g}" for name in flaws if (x := getattr(plant, name))]:
        lines.append(_line("also", ", ".join(others)))
    for name, size in asdict(check.flaws).items():
        if name in sources:
            lines.append(_line(name, f"{size:g}{' periods' * (name == 'late')} ({sources[name]})"))
    return lines


def _margins(check: Check) -> str:
    margins, period = check.margins, check.config.settings.sample_period
    parts = [
        f"sensitivity {margins.sensitivity:.2f}",
        f"stable from {margins.least_gain:.2g} to {margins.gain:.3g} times the gain",
    ]
    if math.isfinite(margins.phase):
        parts.append(f"phase {margins.phase:.0f}°")
    if math.isfinite(late := margins.lateness):
        parts.append(f"a command up to {late:.2g} periods ({late * period:.2g} s) later")
    return f"{'; '.join(parts)} (the first law on the first guess)"


def _flaw_table(check: Check) -> list[str]:
    if not check.flawed:
        return []
    lines = [f"{check.own_name + ' with':<24}" + "".join(f"{x:>13}" for x in _FLAW_COLUMNS)]
    for trial in check.flawed:
        names = [_FLAW_NAMES[name] for name, size in vars(trial.flaws).items() if size]
        cells = "".join(f"{getattr(trial.response, x):>13.3g}" for x in _FLAW_COLUMNS.values())
        label = names[0] if len(names) == 1 else "all at once"
        lines.append(f"  {label:<22}{cells}  {'FAILS' if trial.failure else 'held'}")
    return [*lines, ""]


def _moving_table(check: Check) -> list[str]:
    if not check.moving:
        return []
    lines = [f"{check.own_name + ' on a':<24}{'RMS error':>13}{'overshoot':>13}{'roughness':>13}"]
    for run in check.moving:
        cells = f"{run.error:>13.3g}{run.overshoot:>13.1%}{run.roughness:>13.3g}"
        lines.append(f"  {run.name:<22}{cells}  {'FAILS' if run.failure else 'held'}")
    return [*lines, ""]


def _census(tried: Round) -> str:
    aside = [f"{tried.census[fate]} {text}" for fate, text in _FATES.items() if tried.census[fate]]
    held = f"{len(tried.trials) - len(tried.lost)} held of {len(tried.trials)} tried"
    return f"{held} from {box_name(tried)}" + (f"; set aside: {', '.join(aside)}" if aside else "")


def _table(check: Check) -> list[str]:
    own, drawn = _figures(check.own), [_figures(trial) for trial in check.rounds[-1].trials]
    lines = [f"{'':<30}{check.own_name:>18}{'drawn: median':>16}{'worst':>12}"]
    for label, name, style in _ROWS:
        values = np.sort([figures[name] for figures in drawn] or [math.nan])
        cells = [own[name], values[len(values) // 2], values[-1]]
        texts = ["-" if math.isnan(cell) else format(cell, style) for cell in cells]
        lines.append(f"{label:<30}{texts[0]:>18}{texts[1]:>16}{texts[2]:>12}")
    return lines


def _line(label: str, text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=f"{label:<11}", subsequent_indent=" " * 11)
