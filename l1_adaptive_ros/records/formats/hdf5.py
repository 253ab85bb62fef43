"""Load the values of a version 7.3 .mat file as SciPy gives those of earlier versions."""

import math
from typing import Any

import h5py
import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import limits
from l1_adaptive_ros.records.table.arrays import Array

_OTHER_KINDS = ("MATLAB_object_decode", "MATLAB_sparse")


class Loader:
    """Follows nothing out of the file, and checks each size before it unpacks."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._size = self._parts = 0

    def members(self, group: Any, depth: int = 0) -> dict[str, Array | None]:
        """The value of each member. None stands for what holds no signal."""
        return {name: self._value(group[name], depth + 1) for name in _names(group)}

    def _value(self, item: Any, depth: int) -> Array | None:
        self._parts += 1
        limits.check_unpacked(0, self._parts)
        if depth > limits.MAX_DEPTH:
            raise InputError(f"has cells or structs over {limits.MAX_DEPTH} deep, or in a circle")
        if any(mark in item.attrs for mark in _OTHER_KINDS):
            return None
        if isinstance(item, h5py.Group):
            return self._struct(item, depth)
        if not isinstance(item, h5py.Dataset) or item.shape is None:
            return None
        if "MATLAB_empty" in item.attrs:
            return np.empty(0)
        if item.external or item.is_virtual or item.attrs.get("MATLAB_class") in (b"char", "char"):
            return None
        if _holds_references(item):
            return self._cells(item, depth)
        return self._unpacked(item) if item.dtype.kind in "fiub" else None

    def _struct(self, group: Any, depth: int) -> Array | None:
        """Each field of a struct array is a table of references, with no class of its own."""
        members = self.members(group, depth)
        if not members:
            return None
        is_array = all(
            _holds_references(group[name]) and "MATLAB_class" not in group[name].attrs
            for name in members
        )
        shape = np.shape(np.asarray(next(iter(members.values())))) if is_array else (1,)
        struct = np.empty(shape, dtype=[(name, object) for name in members])
        for name, value in members.items():
            struct[name][... if is_array else 0] = value
        return struct

    def _cells(self, dataset: Any, depth: int) -> Array:
        limits.check_unpacked(0, self._parts + math.prod(dataset.shape))
        references = self._unpacked(dataset).T  # HDF5 has MATLAB's axes in reverse
        cells = np.empty(references.shape, dtype=object)
        for place, reference in np.ndenumerate(references):
            cells[place] = self._value(self._file[reference], depth + 1) if reference else None
        return cells

    def _unpacked(self, dataset: Any) -> Array:
        values = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self._size += values * dataset.dtype.itemsize
        limits.check_unpacked(self._size)
        return np.asarray(dataset[()])


def _names(group: Any) -> list[str]:
    """MATLAB keeps the contents of cells and objects under names that begin with #."""
    own = (name for name in group if not name.startswith("#"))
    return [name for name in own if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _holds_references(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is h5py.Reference
