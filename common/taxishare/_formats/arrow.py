"""Between NumPy's arrays and Arrow's, by way of their buffers.

Arrow's own conversions (`pa.array`, `pa.scalar`, `to_numpy`, and any Python value given to a compute function) import
pandas, which takes longer than reading a city. So the code that `taxishare run` needs for clean tables uses these.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from taxishare._model.units import Bools, Int32s, Texts

_MAX_TEXT_BYTES = 2**31 - 1  # what the offsets of a string array hold


def _bits(flags: Bools) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def from_numpy(values: NDArray[Any]) -> Any:
    """For numbers and booleans."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, data])


def to_numpy(values: Any, dtype: type[np.generic]) -> NDArray[Any]:
    """A new array, for numbers and booleans without nulls."""
    assert not values.null_count
    if not len(values):
        return np.zeros(0, dtype)
    stored = np.dtype(np.uint8 if dtype is np.bool_ else dtype)
    values = values.cast(pa.from_numpy_dtype(stored))
    _, data = values.buffers()
    return np.frombuffer(data, stored, len(values), values.offset * stored.itemsize).astype(dtype)


def from_texts(texts: Texts | Sequence[str]) -> Any:
    texts = list(texts)
    joined = "".join(texts)
    lengths = map(len, texts) if joined.isascii() else (len(text.encode()) for text in texts)
    offsets = np.append(0, np.fromiter(lengths, np.int64, len(texts)).cumsum())
    if offsets[-1] > _MAX_TEXT_BYTES:
        raise MemoryError("a column holds more than 2 GiB of text")
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def to_texts(cells: Any) -> Texts:
    return np.fromiter(cells.to_pylist(), object, len(cells))


@cache
def text_scalar(text: str) -> Any:
    """A constant for a compute function."""
    return from_texts([text])[0]


def _offsets(cells: Any) -> Int32s:
    _, offsets, _ = cells.buffers()
    return np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]


def text_lengths(cells: Any) -> Int32s:
    """In bytes."""
    return np.diff(_offsets(cells)) if len(cells) else np.zeros(0, np.int32)


def text_bytes(cells: Any) -> memoryview:
    """All cells, one after the other."""
    _, _, data = cells.buffers()
    if not len(cells) or data is None:
        return memoryview(b"")
    offsets = _offsets(cells)
    return memoryview(data)[offsets[0] : offsets[-1]]


def holds_any(cells: Any, characters: bytes) -> bool:
    """Whether one of these characters stands anywhere. That is told many times as fast as where."""
    data = bytes(text_bytes(cells))
    return any(character in data for character in characters)
