"""Load a MuJoCo model and find its parts by name, or say what is wrong with it."""

import codecs
import contextlib
from pathlib import Path
from typing import Any, NamedTuple

from l1_adaptive_ros.config.load import shipped_config
from l1_adaptive_ros.model.errors import ConfigError


class Place(NamedTuple):
    """Where a driven joint is in MuJoCo's arrays."""

    position: int
    velocity: int
    control: int


class Mjcf:
    """A compiled `model`, and `mujoco` itself, which is an optional package."""

    def __init__(self, name: str) -> None:
        try:
            import mujoco
        except ImportError as error:
            raise ConfigError(
                f"plant.mjcf needs MuJoCo ({error}): run pip install mujoco"
            ) from error
        self.mujoco: Any = mujoco
        self.warnings: list[str] = []
        # Left alone, MuJoCo writes its warnings to a file in the working folder, and goes on.
        mujoco.set_mju_user_warning(self.warnings.append)
        self._path = _locate(name)
        try:
            self.model: Any = mujoco.MjModel.from_xml_path(str(self._path))
        except (ValueError, mujoco.FatalError) as error:
            cause = " ".join(str(error).split())
            if _is_utf16(self._path):
                cause = "it is in UTF-16, and MuJoCo reads only UTF-8"
            raise self._error(f"cannot be loaded: {cause}") from error

    def joint(self, name: str) -> Place:
        """A hinge or a slide that has one control. An actuator may have none, or several."""
        model, mujoco = self.model, self.mujoco
        names = [model.joint(index).name for index in range(model.njnt)]
        if name not in names:
            raise self._error(f"has no joint {name}, only: {_listed(names)}")
        joint = names.index(name)
        kinds = mujoco.mjtJoint
        if model.jnt_type[joint] not in (int(kinds.mjJNT_HINGE), int(kinds.mjJNT_SLIDE)):
            raise self._error(f"has the joint {name}, but it is neither a hinge nor a slide")
        on_joints = int(mujoco.mjtTrn.mjTRN_JOINT), int(mujoco.mjtTrn.mjTRN_JOINTINPARENT)
        controls = [
            self._controls(index)
            for index, kind in enumerate(model.actuator_trntype)
            if kind in on_joints and model.actuator_trnid[index, 0] == joint
        ]
        driven = [own for own in controls if own]
        if len(driven) != 1:
            raise self._error(
                f"has {len(driven)} actuators on the joint {name} with a control, and needs one"
            )
        if len(driven[0]) > 1:
            raise self._error(
                f"has an actuator with {len(driven[0])} controls on the joint {name}, and needs one"
            )
        return Place(int(model.jnt_qposadr[joint]), int(model.jnt_dofadr[joint]), driven[0][0])

    def body(self, name: str) -> int:
        """The number of a body."""
        names = [self.model.body(index).name for index in range(1, self.model.nbody)]
        if not name or name not in names:
            raise self._error(f"has no body {name} (plant.payload_body), only: {_listed(names)}")
        return 1 + names.index(name)

    def _controls(self, actuator: int) -> range:
        if not hasattr(self.model, "actuator_ctrladr"):  # an older MuJoCo: each has just one
            return range(actuator, actuator + 1)
        first = int(self.model.actuator_ctrladr[actuator])
        return range(first, first + int(self.model.actuator_ctrlnum[actuator]))

    def _error(self, problem: str) -> ConfigError:
        return ConfigError(f"plant.mjcf: {self._path} {problem}")


def _listed(names: list[str]) -> str:
    return ", ".join(filter(None, names)) or "none with a name"


def _is_utf16(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return False  # MuJoCo's own message says why it cannot be read


def _locate(name: str) -> Path:
    path = Path(name).expanduser()
    if path.is_file():
        return path
    if name.isidentifier() and (shipped := shipped_config(name).with_suffix(".xml")).is_file():
        return shipped
    raise ConfigError(f"plant.mjcf: there is no file {path.absolute()}")
