"""The user's path: take a log, run `l1-adaptive fit` on it, and leave the file as it comes."""

import contextlib
import io
import json
from pathlib import Path

from benchmarks.physical.plant import Plant
from l1_adaptive_ros.cli.main import main


class RefusedError(Exception):
    """The command gave no result, for this reason."""


def _command(*words: object) -> tuple[int, str, str]:
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        code = main([str(word) for word in words])
    return code, out.getvalue(), errors.getvalue().strip()


def fitted(plant: Plant, seed: int, folder: Path, gain: float = 1.0) -> Path:
    """The file that `fit` writes for a log that shows `gain` times the plant's gain."""
    stem = f"{plant.name}_seed{seed}_gain{100 * gain:.0f}"
    plant.write_log(log := folder / f"{stem}.csv", seed, gain)
    return fit_log(plant, log)


def fit_log(plant: Plant, log: Path) -> Path:
    """The file that `fit` writes beside a log, given the plant's command limits."""
    file, (low, high) = log.with_suffix(".yaml"), plant.commands
    signals = "--input", "command", "--output", "output"
    limits = f"--command-min={low}", f"--command-max={high}"
    result = "--out", file, "--force", "--no-picture"
    code, _, errors = _command("fit", log, *signals, *limits, *result)
    if code:
        raise RefusedError(errors)
    return file


def is_called_good(file: Path) -> bool:
    """`l1-adaptive check`'s verdict."""
    code, out, errors = _command("check", file, "--json")
    if code > 1:
        raise RefusedError(errors)
    return bool(json.loads(out)["good"])
