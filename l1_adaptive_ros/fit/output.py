"""Report a fit, and save its files without overwriting any."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.fit.record import RecordFit
from l1_adaptive_ros.fit.transfer import TransferFit
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.model.errors import InputError


def summarise(fit: RecordFit | TransferFit) -> dict[str, Any]:
    """Return the result as plain values, in the form that `--json` prints."""
    model = fit.estimate.model if isinstance(fit, RecordFit) else fit.model
    summary: dict[str, Any] = {
        "a": list(model.a),
        "b": list(model.b),
        "delay": model.delay,
        "offset": model.offset,
        "period": fit.period,
        "minimum_phase": is_minimum_phase(model.b),
        "minimax_residual": None,
        "usable": fit.proposal is not None,
        "suggested_period": fit.advice.period,
        "suggested_delay": fit.advice.delay,
        "warnings": fit.advice.objections + fit.advice.warnings,
        "notes": list(fit.advice.notes),
        "file": None,
        "picture": None,
    }
    if isinstance(fit, RecordFit):
        best, signals = fit.minimax_model, fit.signals
        summary |= {
            "minimax_residual": fit.minimax_residual,
            "minimax_model": {"a": list(best.a), "b": list(best.b), "offset": best.offset},
            "peak_residual": float(np.nanmax(np.abs(fit.errors))),
            "rows": int(np.sum(np.isfinite(fit.errors))),
            "operating_point": {"command": signals.command_level, "output": signals.output_level},
            "notes": [*fit.samples.notes, *fit.advice.notes],
        }
    return summary


def describe(summary: dict[str, Any]) -> str:
    """Return the result as lines for a person."""
    a, b = (", ".join(f"{value:.6g}" for value in summary[name]) for name in "ab")
    period = summary["period"]
    rows = {
        "model": f"a = [{a}], b = [{b}], delay = {summary['delay']}",
        "period": "unknown" if period is None else f"{period:g} s",
        "minimum phase": "yes" if summary["minimum_phase"] else "no",
    }
    if summary["minimax_residual"] is not None:
        point = summary["operating_point"]
        rows["operating point"] = f"command {point['command']}, output {point['output']}"
        rows["minimax residual"] = (
            f"{summary['minimax_residual']:.6g} over {summary['rows']} rows "
            f"(this model's peak residual: {summary['peak_residual']:.6g})"
        )
    rows["parameter file"] = summary["file"] or "not written"
    rows["picture"] = summary["picture"] or "not written"
    return "\n".join([*summary["notes"], *(f"{name:<18}{text}" for name, text in rows.items())])


def choose_paths(record: Path | None, out: Path | None, force: bool) -> tuple[Path, Path]:
    """Name the parameter file and its picture. By default they take a free name, here."""
    if out is None:
        stem = "plant" if record is None else record.resolve().stem
        names = (f"{stem}_fit{f'_{number}' if number > 1 else ''}" for number in count(1))
        pairs = ((Path(f"{name}.yaml"), Path(f"{name}.png")) for name in names)
        return next(pair for pair in pairs if force or not any(map(_is_taken, pair)))
    if out.is_dir() or out.suffix.lower() == ".png" or not out.name:
        raise InputError(f"--out {out}: name the parameter file, such as plant.yaml")
    if not out.parent.is_dir():
        raise InputError(f"--out {out}: the folder {out.parent} does not exist")
    paths = out, out.with_suffix(".png")
    for path in filter(_is_taken, paths):
        if record is not None and record.resolve() in (path.resolve(), path.resolve().parent):
            raise InputError(f"--out {out} would overwrite the record")
        if not force:
            raise InputError(f"{path} exists. Choose another --out, or pass --force")
    return paths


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


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()
