"""Nested dataclasses of arrays, kept in checksummed files and read by memory mapping."""

import json
import logging
import mmap
import os
import zlib
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from taxishare._formats.atomic import atomic_file
from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Labels, Landmarks, Network

T = TypeVar("T")
log = logging.getLogger("taxishare")

_CLASSES = {kind.__name__: kind for kind in (Graph, Hierarchy, Labels, Landmarks, Network)}
_ALIGNMENT = 64
_TRAILER = 12  # the layout's offset, then a CRC-32 of the file's name and all before it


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
    del built
    return _load(path)  # type: ignore[no-any-return]


def _store(value: object, path: Path) -> None:
    with atomic_file(path) as file:
        checksum = zlib.crc32(path.name.encode())

        def write(data: bytes | NDArray[Any]) -> None:
            nonlocal checksum
            checksum = zlib.crc32(data, checksum)  # type: ignore[arg-type]
            file.write(data)  # type: ignore[arg-type]

        def describe(part: Any) -> Any:
            if is_dataclass(part):
                return {"class": type(part).__name__} | {f.name: describe(getattr(part, f.name)) for f in fields(part)}
            if not isinstance(part, np.ndarray):
                return part
            write(bytes(-file.tell() % _ALIGNMENT))
            layout = [part.dtype.str, part.shape, file.tell()]
            write(np.ascontiguousarray(part).reshape(-1).view(np.uint8))
            return layout

        layout = json.dumps(describe(value)).encode()
        write(layout + file.tell().to_bytes(8, "little"))
        file.write(checksum.to_bytes(4, "little"))


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    if len(data) < _TRAILER or zlib.crc32(data[:-4], zlib.crc32(path.name.encode())) != int.from_bytes(
        data[-4:], "little"
    ):
        raise ValueError("wrong checksum")

    def revive(layout: Any) -> Any:
        if isinstance(layout, dict):
            return _CLASSES[layout.pop("class")](**{name: revive(part) for name, part in layout.items()})
        if isinstance(layout, list):
            dtype, shape, offset = layout
            return np.frombuffer(data, dtype, int(np.prod(shape)), offset).reshape(shape)
        return layout

    return revive(json.loads(bytes(data[int.from_bytes(data[-_TRAILER:-4], "little") : -_TRAILER])))
