"""Name the files that a fit writes, so that none takes the place of another."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from l1_adaptive_ros.config.joints import file_of_joint
from l1_adaptive_ros.model.errors import InputError


def choose_paths(
    records: Sequence[Path], out: Path | None, force: bool, pictured: Sequence[str]
) -> tuple[Path, dict[str, Path]]:
    """Name the parameter file, and a picture for each joint. By default they take a free name."""

    def pictures(file: Path) -> dict[str, Path]:
        picture = file.with_suffix(".png")
        return {
            joint: Path(file_of_joint(str(picture), joint)) if joint else picture
            for joint in pictured
        }

    def taken(file: Path) -> list[Path]:
        return [
            path for path in (file, *pictures(file).values()) if path.exists() or path.is_symlink()
        ]

    if out is None:
        stem = records[-1].resolve().stem if records else "plant"
        files = (
            Path(f"{stem}_fit{f'_{number}' if number > 1 else ''}.yaml") for number in count(1)
        )
        out = next(file for file in files if force or not taken(file))
    elif out.is_dir() or out.suffix.lower() == ".png" or not out.name:
        raise InputError(f"--out {out}: name the parameter file, such as plant.yaml")
    elif not out.parent.is_dir():
        raise InputError(f"--out {out}: the folder {out.parent} does not exist")
    for path in taken(out):
        if any(record.resolve() in (path.resolve(), path.resolve().parent) for record in records):
            raise InputError(f"--out {out} would overwrite the record")
        if not force:
            raise InputError(f"{path} exists. Choose another --out, or pass --force")
    return out, pictures(out)
