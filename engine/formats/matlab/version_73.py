"""The variables of a MATLAB file of version 7.3, which is HDF5."""

import io
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.common import limits
from engine.formats.common.problems import Unreadable, library_reading
from engine.formats.matlab.version_5 import Value, Variables, gathered

_NOT_NUMBERS = frozenset({"MATLAB_empty", "MATLAB_object_decode"})


def variables(content: bytearray) -> list[tuple[str, Value]]:
    """Numbers and texts by dotted name."""
    import h5py

    with (
        library_reading("MATLAB file"),
        warnings.catch_warnings(action="ignore"),
        h5py.File(io.BytesIO(content), "r") as file,
    ):
        return list(_Hdf5(len(content)).walk("", file, 0))


class _Hdf5:
    def __init__(self, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        self.unpacked_bytes = 0
        self.nodes = 0

    def walk(self, name: str, node: Any, depth: int) -> Variables:
        import h5py

        limits.check_nesting(depth)
        self.nodes += 1
        limits.check_variables(self.nodes)
        if isinstance(node, h5py.Group):
            for key in node:
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from self.walk(f"{name}.{key}".lstrip("."), node[key], depth + 1)
        elif node.attrs.get("MATLAB_class") in (b"char", "char"):
            yield name, self.texts(node)
        elif h5py.check_ref_dtype(node.dtype) and "MATLAB_class" not in node.attrs and "." in name:
            limits.check_variables(node.size)
            struct, _, field = name.rpartition(".")  # a struct array is stored field by field
            for n, at in enumerate(self.numbers(node).ravel(), 1):
                yield from self.walk(f"{struct}({n}).{field}", node.file[at], depth + 1)
        elif h5py.check_ref_dtype(node.dtype):  # a cell array
            limits.check_variables(node.size)
            cells = enumerate(self.numbers(node).ravel(), 1)
            yield from gathered(
                name, [list(self.walk(f"{name}({n})", node.file[at], depth + 1)) for n, at in cells]
            )
        elif node.dtype.kind in "iuf" and _NOT_NUMBERS.isdisjoint(node.attrs):
            yield name, np.squeeze(self.numbers(node))

    def numbers(self, dataset: Any) -> NDArray[Any]:
        self.unpacked_bytes += dataset.nbytes
        limits.check_unpacked(self.unpacked_bytes, self.file_bytes)
        if dataset.external or dataset.is_virtual:
            raise Unreadable("keeps its data in other files, which is refused")
        return np.asarray(dataset[()]).T  # MATLAB stores columns first

    def texts(self, dataset: Any) -> list[str]:
        if dataset.attrs.get("MATLAB_empty"):
            return [""]
        return ["".join(map(chr, row)).strip() for row in np.atleast_2d(self.numbers(dataset))]
