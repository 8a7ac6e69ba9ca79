"""Opening users' files, compressed or not, within the limits on size."""

import bz2
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

from taxishare._model.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_FILE_BYTES = 8 * 2**30
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_RATIO = 200  # real tables and networks shrink 5 to 50 times
MAX_ROWS = 50_000_000
_ANY_RATIO_BELOW = 2**25  # unpacked bytes
_BUFFER_BYTES = 2**16
HEAD_BYTES = 4096

# By a pattern of the file's first bytes.
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": igzip.open,  # over twice as fast as the standard library's, which counts in a refusal
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,  # a block, or the end of an empty file
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd.open,  # a frame of data, or one to skip
}
_DAMAGE: tuple[Any, ...] = (
    OSError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    zipfile.BadZipFile,
)


class Kind(StrEnum):
    """What a file is. The values are its name in a message."""

    TEXT = "text"
    XML = "XML"
    JSON = "JSON"
    EMPTY = "empty"
    BINARY = "binary data"
    PBF = "an OpenStreetMap PBF file"
    ZIP = "a zip archive or workbook"
    PARQUET = "a Parquet table"
    OLD_WORKBOOK = "an old Excel workbook (save it as .xlsx)"
    PDF = "a PDF document"
    PICTURE = "a picture"
    LFS_POINTER = "a Git LFS pointer, not the data"


_KIND_BY_FIRST_BYTES = {
    b"PK\x03\x04": Kind.ZIP,
    b"PAR1": Kind.PARQUET,
    b"\xd0\xcf\x11\xe0": Kind.OLD_WORKBOOK,
    b"%PDF": Kind.PDF,
    b"\x89PNG": Kind.PICTURE,
    b"\xff\xd8\xff": Kind.PICTURE,
    b"version https://git-lfs": Kind.LFS_POINTER,
}
_KIND_BY_FIRST_CHARACTER = {"": Kind.EMPTY, "<": Kind.XML, "{": Kind.JSON}


def check_unpacked(path: Path, packed: int, unpacked: int, most: int | None = None) -> None:
    """Sizes are in bytes. `most` stands in for MAX_UNPACKED_BYTES."""
    most = MAX_UNPACKED_BYTES if most is None else most
    if unpacked > most:
        raise InputError(f"{path}: too large: it unpacks to more than the limit of {most / 2**30:g} GiB")
    if unpacked > max(_ANY_RATIO_BELOW, MAX_RATIO * packed):
        raise InputError(f"{path}: too large: it unpacks to more than the limit of {MAX_RATIO} times its size")


def check_count(source: object, count: int, what: str, most: int | None = None) -> None:
    """`most` stands in for MAX_ROWS."""
    most = MAX_ROWS if most is None else most
    if count > most:
        raise InputError(f"{source}: too large: more than the limit of {most:,} {what}")


class _Unpacking(io.RawIOBase):
    """Passes on the unpacked bytes for as long as they keep within the limits."""

    def __init__(self, path: Path, unpacked: Any, packed_bytes: Callable[[], int]) -> None:
        self._path = path
        self._packed_bytes = packed_bytes  # that have been read so far
        self._unpacked = unpacked
        self._unpacked_bytes = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = int(self._unpacked.readinto(buffer))
        except EOFError:
            raise InputError(f"{self._path}: the file is truncated: its compressed data ends too early") from None
        except _DAMAGE as error:
            raise InputError(f"{self._path}: the compressed data is damaged ({error})") from None
        self._unpacked_bytes += count
        check_unpacked(self._path, self._packed_bytes(), self._unpacked_bytes)
        return count


@contextmanager
def _open_file(path: Path) -> Iterator[io.BufferedReader]:
    try:
        file = path.open("rb", buffering=_BUFFER_BYTES)
    except OSError as error:
        raise InputError(f"{path}: can't be read: {(error.strerror or '').lower()}") from None
    assert isinstance(file, io.BufferedReader)
    with file:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{path}: too large: {size / 2**30:.0f} GiB, and the limit is {MAX_FILE_BYTES >> 30} GiB")
        yield file


def _unpacker_of(file: io.BufferedReader) -> Callable[..., Any] | None:
    first_bytes = file.peek()
    return next((unpacker for pattern, unpacker in _UNPACKERS.items() if re.match(pattern, first_bytes)), None)


def _stated_size(first_bytes: bytes) -> int:
    """The unpacked bytes that a zstd file announces for its first frame, or else 0."""
    try:
        return zstd.get_frame_info(first_bytes).decompressed_size or 0
    except zstd.ZstdError:
        return 0


@contextmanager
def open_stream(path: Path) -> Iterator[io.BufferedReader]:
    """The file's bytes, unpacked from gzip, bzip2, xz or zstd. Compression is told by content, not by name."""
    with _open_file(path) as file:
        if unpack := _unpacker_of(file):
            check_unpacked(path, path.stat().st_size, _stated_size(file.peek()))
            yield io.BufferedReader(_Unpacking(path, unpack(file), file.tell), _BUFFER_BYTES)
        else:
            yield file


@contextmanager
def open_member(path: Path, name: str) -> Iterator[io.BufferedReader]:
    """The bytes of one file in a zip archive."""
    with _open_file(path) as file:
        try:
            archive = zipfile.ZipFile(file)
            member = archive.getinfo(name)
            unpacked = archive.open(member)
        except (zipfile.BadZipFile, KeyError, RuntimeError, OSError) as error:
            raise InputError(f"{path}: {name} can't be unpacked ({error})") from None
        check_unpacked(path, path.stat().st_size, member.file_size)  # zipfile never unpacks more than is stated
        yield io.BufferedReader(_Unpacking(path, unpacked, lambda: member.file_size), _BUFFER_BYTES)


def head_of(path: Path) -> bytes:
    with open_stream(path) as stream:
        return stream.read(HEAD_BYTES)


def encoding_of(head: bytes) -> str:
    """UTF-16 by its mark, or else by its zero bytes."""
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    even_are_zero, odd_are_zero = (half.count(0) > len(half) * 0.7 for half in (head[::2], head[1::2]))
    if even_are_zero == odd_are_zero:
        return "utf-8-sig"
    return "utf-16-be" if even_are_zero else "utf-16-le"


def kind_of(head: bytes) -> Kind:
    if b"OSMHeader" in head[:32]:
        return Kind.PBF
    for first_bytes, kind in _KIND_BY_FIRST_BYTES.items():
        if head.startswith(first_bytes):
            return kind
    text = head.decode(encoding_of(head), "replace")
    if "\0" in text:
        return Kind.BINARY
    return _KIND_BY_FIRST_CHARACTER.get(text.lstrip()[:1], Kind.TEXT)
