"""Opening users' files, compressed or not, within the limits on size."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from taxishare._model.errors import InputError

MAX_FILE_BYTES = 8 * 2**30
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_RATIO = 200  # real tables and networks shrink 5 to 50 times
MAX_ROWS = 50_000_000
_ANY_RATIO_BELOW = 2**25

_UNPACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ\0": lzma.open}
_KINDS = {
    b"PK\x03\x04": "a zip archive or workbook",
    b"PAR1": "a Parquet table",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (save it as .xlsx)",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}


def check_unpacked(path: Path, packed: int, unpacked: int, most: int = MAX_UNPACKED_BYTES) -> None:
    if unpacked > most:
        raise InputError(f"{path}: too large: it unpacks to more than the limit of {most >> 30} GiB")
    if unpacked > max(_ANY_RATIO_BELOW, MAX_RATIO * packed):
        raise InputError(f"{path}: too large: it unpacks to more than the limit of {MAX_RATIO} times its size")


def check_count(source: object, count: int, what: str, most: int = MAX_ROWS) -> None:
    if count > most:
        raise InputError(f"{source}: too large: more than the limit of {most:,} {what}")


class _Unpacking(io.RawIOBase):
    def __init__(self, path: Path, packed: Any, unpacked: Any) -> None:
        self._path, self._packed, self._unpacked, self._total = path, packed, unpacked, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._unpacked.readinto(buffer)
        except EOFError:
            raise InputError(f"{self._path}: the file is truncated: its compressed data ends too early") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{self._path}: the compressed data is damaged ({error})") from None
        self._total += count
        check_unpacked(self._path, self._packed.tell(), self._total)
        return int(count)


@contextmanager
def open_stream(path: Path) -> Iterator[io.BufferedReader]:
    """Compression is told by content, not by name."""
    try:
        file = path.open("rb", buffering=2**16)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {(error.strerror or '').lower()}") from None
    assert isinstance(file, io.BufferedReader)
    with file:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{path}: too large: {size / 2**30:.0f} GiB, and the limit is {MAX_FILE_BYTES >> 30} GiB")
        unpack = next((opener for magic, opener in _UNPACKERS.items() if file.peek().startswith(magic)), None)
        yield io.BufferedReader(_Unpacking(path, file, unpack(file)), 2**16) if unpack else file


def head_of(path: Path) -> bytes:
    with open_stream(path) as stream:
        return stream.read(4096)


def encoding_of(head: bytes) -> str:
    """UTF-16 by its mark, or else by its zero bytes."""
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    even, odd = (half.count(0) > len(half) * 0.7 for half in (head[::2], head[1::2]))
    return "utf-8-sig" if even == odd else "utf-16-be" if even else "utf-16-le"


def kind_of(head: bytes) -> str:
    """What a file is, in words for a message."""
    text = head.decode(encoding_of(head), "replace")
    if b"OSMHeader" in head[:32]:
        return "an OpenStreetMap PBF file"
    if kind := next((kind for magic, kind in _KINDS.items() if head.startswith(magic)), None):
        return kind
    if "\0" in text:
        return "binary data"
    return {"": "empty", "<": "XML", "{": "JSON"}.get(text.lstrip()[:1], "text")
