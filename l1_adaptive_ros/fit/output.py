"""Report a fit, and save its files without overwriting any."""

from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.fit.identify.regression import Structure, minimax, residuals
from l1_adaptive_ros.fit.record import RecordFit
from l1_adaptive_ros.fit.transfer import TransferFit
from l1_adaptive_ros.model import open_plants
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.model.errors import InputError


def summarise(fit: RecordFit | TransferFit) -> dict[str, Any]:
    """Return the result as plain values, in the form that `--json` prints."""
    model = fit.findings.estimate.model if isinstance(fit, RecordFit) else fit.model
    summary: dict[str, Any] = {
        "a": list(model.a),
        "b": list(model.b),
        "delay": model.delay,
        "offset": model.offset,
        "period": fit.period,
        "minimum_phase": is_minimum_phase(model.b),
        "minimax_residual": None,
        "law": fit.proposal and fit.proposal.law,
        "usable": fit.proposal is not None,
        "suggested_period": fit.advice.period,
        "suggested_delay": fit.advice.delay,
        "warnings": fit.advice.objections + fit.advice.warnings,
        "notes": list(fit.advice.notes),
        "file": None,
        "picture": None,
    }
    if isinstance(fit, RecordFit):
        summary |= _of_record(fit)
    return summary


def summarise_joints(summaries: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Return the result for several joints, from each one's."""
    return {
        "joints": summaries,
        "usable": all(summary["usable"] for summary in summaries.values()),
        "warnings": [
            f"{joint}: {text}" for joint in summaries for text in summaries[joint]["warnings"]
        ],
        "file": None,
    }


def _of_record(fit: RecordFit) -> dict[str, Any]:
    """The residuals are those of the rows as they were logged, spikes and all."""
    findings, flaws = fit.findings, fit.findings.flaws
    model, zone = findings.estimate.model, flaws.dead_zone
    point = {"command": findings.command_level, "output": findings.signals.output_level}
    command, output = fit.samples.command - point["command"], fit.samples.output - point["output"]
    best, least = minimax(Structure.of(model), command, output)
    errors = residuals(model, command, output)
    ends = [end if np.isfinite(end) else None for end in flaws.saturation]
    if fit.proposal:
        point["output"] = fit.proposal.output_level
    return {
        "minimax_residual": least,
        "minimax_model": {"a": list(best.a), "b": list(best.b), "offset": best.offset},
        "peak_residual": float(np.nanmax(np.abs(errors))),
        "rows": int(np.sum(np.isfinite(errors))),
        "operating_point": point,
        "notes": [*fit.samples.notes, *fit.advice.notes],
        "noise": findings.noise,
        "friction": findings.estimate.friction,
        "wrap": flaws.wrap,
        "spikes": flaws.spikes,
        "quantum": flaws.quantum,
        "rows_per_reading": flaws.rows_per_reading,
        "dead_zone": [zone.low, zone.high] if zone else None,
        "saturation": ends if ends != [None, None] else None,
        "runs": len(fit.samples.starts),
        "open_plants": [plant._asdict() for plant in fit.advice.open_plants],
    }


def describe(summary: dict[str, Any]) -> str:
    """Return the result as lines for a person."""
    if "joints" in summary:
        parts = [f"{joint}\n{describe(own)}" for joint, own in summary["joints"].items()]
        return "\n\n".join(parts)
    a, b = (", ".join(f"{value:.6g}" for value in summary[name]) for name in "ab")
    period = summary["period"]
    rows = {
        "model": f"a = [{a}], b = [{b}], delay = {summary['delay']}",
        "period": "unknown" if period is None else f"{period:g} s",
        "minimum phase": "yes" if summary["minimum_phase"] else "no",
        "law": summary["law"] or "none",
    }
    if summary["minimax_residual"] is not None:
        point = summary["operating_point"]
        rows["operating point"] = f"command {point['command']}, output {point['output']}"
        rows["minimax residual"] = (
            f"{summary['minimax_residual']:.6g} over {summary['rows']} rows "
            f"(this model's peak residual: {summary['peak_residual']:.6g})"
        )
    if plants := [open_plants.OpenPlant(**plant) for plant in summary.get("open_plants", ())]:
        rows["left open"] = open_plants.describe(plants)
    rows["parameter file"] = summary["file"] or "not written"
    rows["picture"] = summary["picture"] or "not written"
    return "\n".join([*summary["notes"], *(f"{name:<18}{text}" for name, text in rows.items())])


def is_kept_read_only(record: Path | None) -> bool:
    """Whether the current folder is read-only, or holds the record and that is."""
    here = Path.cwd()
    beside = record is not None and record.exists() and record.resolve().parent == here
    guarded = [here, record] if beside and record is not None else [here]
    return any(not path.stat().st_mode & 0o222 for path in guarded)


def save(path: Path, content: bytes, force: bool) -> None:
    """Write a file. Without `force`, one that has appeared since it was named is kept."""
    try:
        with path.open("wb" if force else "xb") as stream:
            stream.write(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another --out") from error
