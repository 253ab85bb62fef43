"""The user's path: take a log, run `l1-adaptive fit` on it, and leave the file as it comes."""

import contextlib
import io
import json
from functools import lru_cache
from pathlib import Path

import yaml

from benchmarks.physical.plant import Plant
from l1_adaptive_ros import Tuner
from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.config.load import build_config

_TUNING_SEEDS = 20_000  # added to a seed, so that the trial does not meet the tuning's noise again


class RefusedError(Exception):
    """The command gave no result, for this reason."""


def _command(*words: object) -> tuple[int, str, str]:
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        code = main([str(word) for word in words])
    return code, out.getvalue(), errors.getvalue().strip()


def fitted(plant: Plant, seed: int, folder: Path, gain: float = 1.0) -> Path:
    """The file that `fit` writes for a log that shows `gain` times the plant's gain.

    A log does not show a drive's hidden limit, so such a plant is given to the tuner. Its own loop
    fixes its gain, so `gain` then scales the file's model.
    """
    stem = f"{plant.name}_seed{seed}_gain{100 * gain:.0f}"
    if plant.hidden_limit:
        return _tuned_file(plant, seed, folder / f"{stem}.yaml", gain)
    plant.write_log(log := folder / f"{stem}.csv", seed, gain)
    return fit_log(plant, log)


def tuned(
    plant: Plant, seed: int, added: dict[str, float] | None = None
) -> tuple[Tuner, list[float]]:
    """A finished tuner and the true outputs."""
    tuner = Tuner(build_config(plant.limits() | {"tuning.seed": seed} | (added or {})))
    running, outputs = plant.begin(seed + _TUNING_SEEDS), []
    while not tuner.done:
        running.apply(tuner.step(running.measured))
        outputs.append(running.true)
    return tuner, outputs


def _tuned_file(plant: Plant, seed: int, file: Path, gain: float) -> Path:
    file.unlink(missing_ok=True)
    try:
        _tuner(plant, seed).write(file)
    except ValueError as error:
        raise RefusedError(str(error)) from error
    content = yaml.safe_load(file.read_text())
    model = content["/**"]["ros__parameters"]["model"]
    for name in ("b", "b_min", "b_max"):
        model[name] = [gain * value for value in model[name]]
    file.write_text(yaml.safe_dump(content))
    return file


@lru_cache(maxsize=1)
def _tuner(plant: Plant, seed: int) -> Tuner:
    return tuned(plant, seed)[0]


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
