"""Read MATLAB's .mat files: versions 4 to 7 with SciPy, and 7.3, which is HDF5, with h5py."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import limits
from l1_adaptive_ros.records.table.arrays import Array, VariableTable
from l1_adaptive_ros.records.table.source import Table

_HEADER = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINERS, _SPARSE, _LAST_NUMERIC = (1, 2, 3), 5, 15  # classes of arrays
_COMPLEX = 0x800
_OBJECTS = (
    "MATLAB objects such as a table, a timeseries or a Simulink dataset. Save their data as "
    "plain arrays or a struct"
)


def is_mat_file(path: Path, head: bytes) -> bool:
    """Version 4 has no signature, but begins with a small number in four bytes."""
    if head[124:_HEADER] in (b"\x00\x01IM", b"\x01\x00MI"):
        return True
    return path.suffix.lower() == ".mat" and b"\0\0" in (head[:2], head[2:4])


def read_mat(path: Path) -> Table:
    """Read the numeric variables, and those inside structs and cells."""
    with limits.reading_as("a .mat file"):
        from scipy.io import loadmat

        _Audit(path.read_bytes())
        with path.open("rb") as stream:
            content = loadmat(stream)
        named = [(name, value) for name, value in content.items() if not name.startswith("__")]
        variables = [one for name, value in named for one in _variables(name, value)]
        return _table(variables, "__function_workspace__" in content)


def read_hdf5(path: Path) -> Table:
    """Read the same from a version 7.3 file, or the numeric datasets of any HDF5 file."""
    with limits.reading_as("a version 7.3 .mat file"):
        import h5py

        from l1_adaptive_ros.records.formats.hdf5 import Loader

        with h5py.File(path, "r") as file:
            named = Loader(file).members(file).items()
            variables = [one for name, value in named for one in _variables(name, value)]
            return _table(variables, "#subsystem#" in file)


def _table(variables: list[tuple[str, Array]], has_objects: bool) -> Table:
    if has_objects and not any(value.size > 1 for _, value in variables):
        raise InputError(f"holds only {_OBJECTS}")
    table = VariableTable(variables)
    if has_objects:
        table.unread = _OBJECTS
    return table


def _variables(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Name the arrays in a value. The places of cells and structs count down the columns."""
    if type(value) is not np.ndarray:  # objects, functions and sparse matrices
        return
    if not value.dtype.hasobject:
        yield name, value
        return
    for field in value.dtype.names or ("",):
        items, suffix = (value[field] if field else value).ravel("F"), f".{field}" * bool(field)
        if value.size > 1 and all(map(_is_sample, items)):  # a struct or a cell for each sample
            samples = np.array([one.item() if one.size else np.nan for one in items], dtype=float)
            yield name + suffix, samples if field else samples.reshape(value.shape, order="F")
            continue
        for place, item in enumerate(items, start=1):
            yield from _variables(name + f"({place})" * (value.size > 1) + suffix, item)


def _is_sample(item: Any) -> bool:
    return type(item) is np.ndarray and (
        not item.size or (item.size == 1 and item.dtype.kind in "fiub")
    )


class _Audit:
    """Walks a version 5 file before SciPy does, which trusts the sizes and types that it states."""

    def __init__(self, content: bytes) -> None:
        self.size = self.parts = 0
        if order := _BYTE_ORDERS.get(content[126:_HEADER]):
            self.order = order
            for kind, data in self._elements(memoryview(content)[_HEADER:], padded=False):
                if kind == _COMPRESSED:
                    kind, data = next(self._elements(self._unpack(data), padded=False))
                self._require(kind == _MATRIX)
                self._matrix(data, depth=0)

    def _unpack(self, data: memoryview) -> memoryview:
        start = zlib.decompressobj().decompress(data[:4096], 8)
        size = 8 + struct.unpack(f"{self.order}II", start)[1]
        self.size += size
        limits.check_unpacked(self.size)
        return memoryview(zlib.decompressobj().decompress(data, size))

    def _elements(self, data: memoryview, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
        start = 0
        while start < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, start)
            if kind >> 16:  # up to four bytes share their eight with the type and the size
                kind, size, start, end = kind & 0xFFFF, kind >> 16, start + 4, start + 8
                self._require(size <= 4)
            else:
                start += 8
                end = start + size + (-size % 8 if padded else 0)
            self._require(start + size <= len(data))
            yield kind, data[start : start + size]
            start = end

    def _matrix(self, data: memoryview, depth: int) -> None:
        self.parts += 1
        limits.check_unpacked(0, self.parts)
        self._require(depth < limits.MAX_DEPTH)
        if not data:
            return
        elements = list(islice(self._elements(data), limits.MAX_PARTS + 6))
        self._require(len(elements[0][1]) == 8)
        flags = struct.unpack_from(f"{self.order}I", elements[0][1])[0]
        kind = flags & 0xFF
        if kind <= _LAST_NUMERIC and kind != _SPARSE:
            shape = np.frombuffer(elements[1][1], f"{self.order}i4").tolist()
            self._require(min(shape) >= 0 and math.prod(shape) <= len(data))
        if kind <= _LAST_NUMERIC and kind not in _CONTAINERS:
            count = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
            self._require(len(elements) == count and all(one != _MATRIX for one, _ in elements))
        for inner_kind, inner in elements:
            if inner_kind == _MATRIX:
                self._matrix(inner, depth + 1)
            else:
                self._require(inner_kind in _DATA_TYPES)

    @staticmethod
    def _require(sound: bool) -> None:
        if not sound:
            raise InputError("is a damaged .mat file, or one that was cut short")
