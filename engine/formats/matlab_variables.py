"""The numbers and texts in a MATLAB file, by dotted name, whichever version saved them."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats import limits
from engine.formats.problems import Unreadable, library_reading
from engine.formats.streams import BLOCK_BYTES, read_bytes
from engine.progress import Progress

Value = NDArray[Any] | list[str]
_Variables = Iterator[tuple[str, Value]]

_HDF5_MARK, _HDF5_AT = b"\x89HDF", 512
_HEADER_BYTES = 128
_COMPRESSED = 15
_MAX_VARIABLES = 5000
_NOT_NUMBERS = frozenset({"MATLAB_empty", "MATLAB_object_decode"})


def read_variables(path: Path, progress: Progress) -> dict[str, Value]:
    content = read_bytes(path, progress)
    is_hdf5 = content.startswith(_HDF5_MARK, _HDF5_AT)
    variables: dict[str, Value] = {}
    with library_reading("MATLAB file"), warnings.catch_warnings(action="ignore"):
        for name, value in _version_73(content) if is_hdf5 else _version_5(content):
            variables[name] = value
            _check_count(len(variables))
    return variables


def _version_5(content: bytearray) -> _Variables:
    from scipy.io import loadmat

    _check_unpacked_size(content)
    stream: Any = io.BytesIO(content)
    for name, value in loadmat(stream, simplify_cells=True).items():
        if not name.startswith("__"):
            yield from _flattened(name, value, 0)


def _check_unpacked_size(content: bytearray) -> None:
    """SciPy would set aside whatever a compressed variable claims."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at, total = _HEADER_BYTES, 0
    while at + tag.size <= len(content):
        kind, size = tag.unpack_from(content, at)
        at += tag.size
        if kind == _COMPRESSED:
            opening = zlib.decompressobj().decompress(content[at : at + BLOCK_BYTES], tag.size)
            total += tag.unpack(opening)[1]
            limits.check_unpacked(total, len(content))
        at += size


def _flattened(name: str, value: Any, depth: int) -> _Variables:
    limits.check_nesting(depth)
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _flattened(f"{name}.{field}", inner, depth + 1)
    elif isinstance(value, list) or np.asarray(value).dtype.kind in "OU":
        items = value if isinstance(value, list) else np.ravel(value).tolist()
        if all(isinstance(item, str) or not np.size(item) for item in items):
            yield name, [item.strip() if isinstance(item, str) else "" for item in items]
        else:
            for index, item in enumerate(items, 1):
                yield from _flattened(f"{name}({index})", item, depth + 1)
    elif np.asarray(value).dtype.kind in "iuf":
        yield name, np.asarray(value)


def _version_73(content: bytearray) -> _Variables:
    import h5py

    with h5py.File(io.BytesIO(content), "r") as file:
        yield from _Hdf5(len(content)).walk("", file, 0)


class _Hdf5:
    def __init__(self, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        self.unpacked_bytes = 0
        self.nodes = 0

    def walk(self, name: str, node: Any, depth: int) -> _Variables:
        import h5py

        limits.check_nesting(depth)
        self.nodes += 1
        _check_count(self.nodes)
        if isinstance(node, h5py.Group):
            for key in node:
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from self.walk(f"{name}.{key}".lstrip("."), node[key], depth + 1)
        elif _is_text(node):
            yield name, self.texts(node)
        elif h5py.check_ref_dtype(node.dtype):  # a cell array
            _check_count(node.size)
            cells = [node.file[reference] for reference in self.numbers(node).ravel()]
            if all(map(_is_text, cells)):
                yield name, ["".join(self.texts(cell)) for cell in cells]
            else:
                for index, cell in enumerate(cells, 1):
                    yield from self.walk(f"{name}({index})", cell, depth + 1)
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


def _is_text(node: Any) -> bool:
    return node.attrs.get("MATLAB_class") in (b"char", "char")


def _check_count(count: int) -> None:
    if count > _MAX_VARIABLES:
        raise Unreadable(f"holds more than the limit of {_MAX_VARIABLES} variables")
