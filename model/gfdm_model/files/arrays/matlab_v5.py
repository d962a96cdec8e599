"""Arrays of numbers in a MATLAB file of v5 to v7.

scipy cannot list a file that holds an object, and one damaged byte can crash its process, as
`test_libraries.py` shows. So the elements are walked here, and all but numbers and structs are passed over.
"""

import math
import mmap
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.files.reading import MAX_LOADED_NUMBERS, check_loadable, choose_variable

HEADER_BYTES = 128
MAX_DEPTH = 8  # of structs in structs

_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCT, _NUMERIC_CLASSES, _COMPLEX_FLAG = 2, range(6, 16), 0x800
_START_BYTES = 4096  # hold a variable's class, sizes and name
_MOST_BYTES = 16 * MAX_LOADED_NUMBERS + _START_BYTES


class _Variable(NamedTuple):
    order: str
    data: memoryview
    is_compressed: bool
    is_struct: bool
    is_complex: bool
    shape: tuple[int, ...]

    def content(self) -> list[tuple[int, memoryview]]:
        """The elements after its flags, sizes and name."""
        data = self.data
        if self.is_compressed:
            stream = zlib.decompressobj()
            limit = _MOST_BYTES if self.is_struct else 16 * math.prod(self.shape) + _START_BYTES
            data = memoryview(stream.decompress(data, limit))[8:]
            if not stream.eof:
                raise ValueError(f"a variable does not end within {limit:,} bytes")
        return list(_elements(data, self.order))[3:]


def read_v5(path: str, variable: str | None, usual: str) -> Array:
    with Path(path).open("rb") as file:
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    order = "<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    # A variable with no name holds the insides of MATLAB's objects.
    top = {
        name: each
        for element in _elements(data[HEADER_BYTES:], order)
        for name, each in _variable(*element, order)
        if name
    }
    found = {name: each for name, each in top.items() if not each.is_struct}
    # Structs are unpacked only if they are needed.
    if not found or (variable and variable not in found):
        found = {field: array for name, each in top.items() for field, array in _arrays(name, each)}
    name = choose_variable(path, found, variable, usual)
    chosen = found[name]
    check_loadable(path, math.prod(chosen.shape))
    parts = [
        np.frombuffer(part, order + _TYPES[kind]).reshape(chosen.shape, order="F")
        for kind, part in chosen.content()
    ]
    if len(parts) != 1 + chosen.is_complex:
        raise ValueError(f"{name} is not a full array of numbers")
    values = np.empty(
        chosen.shape, np.result_type(*parts, np.complex64) if chosen.is_complex else parts[0].dtype.type
    )
    values.real = parts[0]
    if chosen.is_complex:
        values.imag = parts[1]
    return values


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # a small element keeps its data in the tag
            yield kind & 0xFFFF, data[place + 4 : place + 8][: kind >> 16]
            place += 8
            continue
        if place + 8 + size > len(data):
            raise ValueError("it ends inside a variable")
        yield kind, data[place + 8 : place + 8 + size]
        place += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _variable(kind: int, data: memoryview, order: str) -> Iterator[tuple[str, _Variable]]:
    """Its name and what it is, if it is numbers or a single struct."""
    if kind not in (_MATRIX, _COMPRESSED):
        raise ValueError(f"a variable has the type {kind}")
    start = data
    if kind == _COMPRESSED:
        start = memoryview(zlib.decompressobj().decompress(data[: 16 * _START_BYTES], _START_BYTES))[8:]
    if not start:
        return
    elements = (each for _, each in _elements(start, order))
    (flags,) = struct.unpack_from(f"{order}I", next(elements))
    is_struct = flags & 0xFF == _STRUCT
    if is_struct or flags & 0xFF in _NUMERIC_CLASSES:
        shape = tuple(np.frombuffer(next(elements), f"{order}u4").tolist())
        if not is_struct or math.prod(shape) == 1:
            found = _Variable(order, data, kind == _COMPRESSED, is_struct, bool(flags & _COMPLEX_FLAG), shape)
            yield bytes(next(elements)).decode("latin-1"), found


def _arrays(name: str, variable: _Variable) -> Iterator[tuple[str, _Variable]]:
    """The array itself, or a struct's as `name.field`."""
    if not variable.is_struct:
        yield name, variable
    elif name.count(".") < MAX_DEPTH:
        (_, length), (_, names), *fields = variable.content()
        (size,) = struct.unpack(f"{variable.order}I", length)
        for index, element in enumerate(fields):
            field = bytes(names[index * size : (index + 1) * size]).partition(b"\0")[0].decode("latin-1")
            for _, inner in _variable(*element, variable.order):
                yield from _arrays(f"{name}.{field}", inner)
