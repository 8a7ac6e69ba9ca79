"""Nested dataclasses of arrays, kept in checksummed files and read by memory mapping.

A file holds the arrays, their layout as JSON, the offset of that layout, and a CRC-32 of the file's name and of all
the bytes before it.
"""

import json
import logging
import mmap
import os
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np
from isal.isal_zlib import crc32
from numpy.typing import NDArray
from platformdirs import user_cache_path

from taxishare._formats.atomic import atomic_file
from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Labels, Landmarks, Neighbourhoods, Network

T = TypeVar("T")
log = logging.getLogger("taxishare")

_CLASSES = {kind.__name__: kind for kind in (Graph, Hierarchy, Labels, Landmarks, Neighbourhoods, Network)}
_ALIGNMENT = 64
_OFFSET_BYTES = 8
_CHECKSUM_BYTES = 4
_TRAILER_BYTES = _OFFSET_BYTES + _CHECKSUM_BYTES

# Only their pages can be given back, since only they can be read again. Other mapped memory would come back as zeros.
_MAPPED_FILES: WeakSet[mmap.mmap] = WeakSet()


def cache_folder() -> Path:
    return Path(os.environ.get("TAXISHARE_CACHE") or user_cache_path("taxishare"))


def cached(name: str, build: Callable[[], T]) -> T:
    """Load the file of this name, or build and store it. The name must change whenever the content would."""
    path = cache_folder() / name
    try:
        return _load(path)  # type: ignore[no-any-return]
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError) as error:
        log.warning("rebuilding the damaged cache file %s (%s)", path, error)
    built = build()
    try:
        _store(built, path)
    except OSError as error:
        log.warning("can't write the cache %s (%s); set TAXISHARE_CACHE to another folder", path, error.strerror)
        return built
    del built  # so that it is not in memory twice
    return _load(path)  # type: ignore[no-any-return]


def set_aside(array: NDArray[Any]) -> None:
    """If the array lies in a cache file, take that file's pages out of this process's memory until they are read."""
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if isinstance(owner, mmap.mmap) and owner in _MAPPED_FILES:
        owner.madvise(mmap.MADV_DONTNEED)


def _store(value: object, path: Path) -> None:
    with atomic_file(path) as file:
        checksum = crc32(path.name.encode())

        def write(data: bytes | NDArray[Any]) -> None:
            nonlocal checksum
            checksum = crc32(data, checksum)
            file.write(data)  # type: ignore[arg-type]

        def describe(part: Any) -> Any:
            if is_dataclass(part):
                members = {field.name: describe(getattr(part, field.name)) for field in fields(part)}
                return {"class": type(part).__name__} | members
            if not isinstance(part, np.ndarray):
                return part
            padding = -file.tell() % _ALIGNMENT
            write(bytes(padding))
            layout = [part.dtype.str, part.shape, file.tell()]
            write(np.ascontiguousarray(part).reshape(-1).view(np.uint8))
            return layout

        layout = json.dumps(describe(value)).encode()
        write(layout + file.tell().to_bytes(_OFFSET_BYTES, "little"))
        file.write(checksum.to_bytes(_CHECKSUM_BYTES, "little"))


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    _MAPPED_FILES.add(mapping)
    data = memoryview(mapping)
    checksum = crc32(data[:-_CHECKSUM_BYTES], crc32(path.name.encode()))
    stored_checksum = int.from_bytes(data[-_CHECKSUM_BYTES:], "little")
    if len(data) < _TRAILER_BYTES or checksum != stored_checksum:
        raise ValueError("wrong checksum")

    def revive(layout: Any) -> Any:
        if isinstance(layout, dict):
            members = {name: revive(part) for name, part in layout.items() if name != "class"}
            return _CLASSES[layout["class"]](**members)
        if isinstance(layout, list):
            dtype, shape, offset = layout
            return np.frombuffer(data, dtype, int(np.prod(shape)), offset).reshape(shape)
        return layout

    layout_offset = int.from_bytes(data[-_TRAILER_BYTES:-_CHECKSUM_BYTES], "little")
    return revive(json.loads(bytes(data[layout_offset:-_TRAILER_BYTES])))
