"""Read NumPy's .npz and .npy files, without unpickling anything."""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.limits import check_unpacked, reading_as
from l1_adaptive_ros.records.table.arrays import Array, VariableTable
from l1_adaptive_ros.records.table.source import Table

_PICKLED = "Python objects, which are never unpickled"


def read_npz(path: Path) -> Table:
    """Read each array of an archive whose size has been checked."""
    with reading_as("an .npz file"), zipfile.ZipFile(path) as archive:
        arrays = {}
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as stream:
                    arrays[member.removesuffix(".npy")] = _read_array(stream)
        return _table(arrays)


def read_npy(path: Path) -> Table:
    """Read one array, which is named after its file."""
    with reading_as("an .npy file"), path.open("rb") as stream:
        return _table({path.stem: _read_array(stream)})


def _read_array(stream: IO[bytes]) -> Array | None:
    """Return None for an array of objects."""
    first_version = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, kind = header(stream)
    if kind.hasobject:
        return None
    check_unpacked(math.prod(shape) * max(kind.itemsize, 1))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _table(arrays: dict[str, Array | None]) -> Table:
    pickled = ", ".join(repr(name) for name, array in arrays.items() if array is None)
    numeric = [(name, array) for name, array in arrays.items() if array is not None]
    if not numeric:
        raise InputError(f"holds only {_PICKLED}. Save arrays of numbers")
    table = VariableTable(one for name, array in numeric for one in _fields(name, array))
    if pickled:
        table.unread = f"{pickled}: {_PICKLED}"
    return table


def _fields(name: str, array: Array) -> Iterator[tuple[str, Array]]:
    if array.dtype.names is None:
        yield name, array
    for field in array.dtype.names or ():
        yield from _fields(f"{name}.{field}", array[field])
