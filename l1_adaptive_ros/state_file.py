"""Save the estimator's set and estimate as JSON, and start from such a file."""

import contextlib
import json
import os
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.config.text import read_text
from l1_adaptive_ros.link.wire import describe_model, format_versions
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.model.estimate import Health

if TYPE_CHECKING:
    from l1_adaptive_ros.estimation.estimator import Estimator

_FORMAT = "l1_adaptive_ros estimate"
_MAX_BYTES = 32 * 2**20


def save_state(path: Path, estimator: "Estimator", settings: Settings) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new one."""
    if estimator.estimate.health is Health.FALSIFIED:
        raise InputError(f"{path}: not saved, because the model is falsified")
    if estimator.is_ringing:
        raise InputError(f"{path}: not saved, because the loop rings")
    path = path.expanduser().resolve()
    if path.exists():
        _read_state(path, settings)  # never overwrite what is damaged, or someone else's
    state = {name: values.tolist() for name, values in estimator.export().items()}
    document = {
        "format": _FORMAT,
        "version": format_versions(settings)[-1 if estimator.estimate.feedforward else 0],
        "model": describe_model(settings),
        "checksum": _checksum(state),
        "state": state,
    }
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8") as stream:
            stream.write(json.dumps(document) + "\n")
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(f"{path}: cannot save: {error.strerror}") from error


def load_state(path: Path, estimator: "Estimator", settings: Settings) -> bool:
    """Restore the estimator. False if there is no file yet. Raises ConfigError if it is unfit."""
    path = path.expanduser()
    if not path.exists():
        return False
    state = _read_state(path, settings)
    try:
        arrays = {name: np.array(values, dtype=float) for name, values in state.items()}
        if not all(np.isfinite(values).all() for values in arrays.values()):
            raise ValueError("it holds a value that is not finite")
        estimator.restore(arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise _refusal(path, f"is damaged ({error})") from error
    return True


def _checksum(state: Any) -> int:
    return zlib.crc32(json.dumps(state, sort_keys=True).encode())


def _refusal(path: Path, problem: str) -> ConfigError:
    return ConfigError(
        f"estimator.state_file: {path} {problem}. It is untouched: move it or name another file"
    )


def _read_state(path: Path, settings: Settings) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path, _MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise _refusal(path, f"is damaged or unreadable ({error})") from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise _refusal(path, "is not a saved estimate")
    version, known = document.get("version"), format_versions(settings)
    if version not in known:
        cause = ": it is for the other control.law" * (version in (1, 2, 3))
        raise _refusal(path, f"has format version {version}, not {known[-1]}{cause}")
    state, model = document.get("state"), document.get("model")
    if not (isinstance(state, dict) and isinstance(model, dict)):
        raise _refusal(path, "is damaged (a part is missing)")
    if document.get("checksum") != _checksum(state):
        raise _refusal(path, "is damaged (its checksum is wrong)")
    for name, value in describe_model(settings).items():
        if model.get(name) != value:
            raise _refusal(path, f"is for another model: {name} was {model.get(name)}, not {value}")
    return state
