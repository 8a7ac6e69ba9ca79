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
from typing import Any, NamedTuple

from isal import igzip, isal_zlib

from taxishare._model.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_FILE_BYTES = 8 * 2**30
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_SLOWLY_UNPACKED_BYTES = 4 * 2**30  # from bzip2 or xz
MAX_RATIO = 200  # real tables and networks shrink 5 to 50 times
MAX_ROWS = 50_000_000
_ANY_RATIO_BELOW = 2**25  # unpacked bytes
_NEAR_LIMIT = 0.9
_BUFFER_BYTES = 2**16
HEAD_BYTES = 4096


class Pace(NamedTuple):
    """How quickly a kind of file is unpacked."""

    stretch_bytes: int  # unpacked and counted within a few seconds
    is_slow: bool = False


_QUICK = Pace(2**29)
_DEFLATE = Pace(2**27)
_XZ = Pace(2**26, is_slow=True)
_BZIP2 = Pace(2**25, is_slow=True)
_PACE_IN_ZIP = {zipfile.ZIP_BZIP2: _BZIP2, zipfile.ZIP_LZMA: _XZ}


class _Packing(NamedTuple):
    first_bytes: bytes  # a pattern
    open: Callable[..., Any]
    pace: Pace


_PACKINGS = (
    _Packing(rb"\x1f\x8b", igzip.open, _QUICK),  # over twice as fast as the standard library's
    _Packing(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open, _BZIP2),  # a block, or the end of an empty file
    _Packing(rb"\xfd7zXZ\x00", lzma.open, _XZ),
    _Packing(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open, _QUICK),  # a frame of data, or one to skip
)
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


def check_estimate(source: object, estimate: float, what: str, most: int | None = None) -> None:
    """For a count that would take minutes. One near the limit is refused too: it may well be just past it."""
    most = MAX_ROWS if most is None else most
    if estimate > _NEAR_LIMIT * most:
        about = f"about {float(f'{estimate:.2g}'):,.0f}"
        limit = f"the limit of {most:,} {what}"
        raise InputError(f"{source}: too large: judged by a part of it, it holds {about}, near or past {limit}")


def most_unpacked(pace: Pace) -> int:
    return min(MAX_SLOWLY_UNPACKED_BYTES, MAX_UNPACKED_BYTES) if pace.is_slow else MAX_UNPACKED_BYTES


class Stream(io.BufferedReader):
    """A file's bytes, with what it takes to foretell how many more will come."""

    def __init__(self, raw: Any, pace: Pace, share_read: Callable[[], float]) -> None:
        super().__init__(raw, _BUFFER_BYTES)
        self.pace = pace
        self.share_read = share_read


class _Unpacking(io.RawIOBase):
    """Passes on the unpacked bytes for as long as they keep within the limits."""

    def __init__(self, path: Path, unpacked: Any, packed_bytes: Callable[[], int], pace: Pace) -> None:
        self._most = most_unpacked(pace)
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
        check_unpacked(self._path, self._packed_bytes(), self._unpacked_bytes, self._most)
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


def _packing_of(file: io.BufferedReader) -> _Packing | None:
    first_bytes = file.peek()
    return next((packing for packing in _PACKINGS if re.match(packing.first_bytes, first_bytes)), None)


def _stated_size(first_bytes: bytes) -> int:
    """The unpacked bytes that a zstd file announces for its first frame, or else 0."""
    try:
        return zstd.get_frame_info(first_bytes).decompressed_size or 0
    except zstd.ZstdError:
        return 0


@contextmanager
def open_stream(path: Path) -> Iterator[Stream]:
    """The file's bytes, unpacked from gzip, bzip2, xz or zstd. Compression is told by content, not by name."""
    with _open_file(path) as file:
        size = path.stat().st_size
        if packing := _packing_of(file):
            check_unpacked(path, size, _stated_size(file.peek()))
            unpacked = _Unpacking(path, packing.open(file), file.tell, packing.pace)
            yield Stream(unpacked, packing.pace, lambda: file.tell() / size)
        else:
            yield Stream(file, _QUICK, lambda: file.tell() / size)


@contextmanager
def open_member(path: Path, name: str) -> Iterator[Stream]:
    """The bytes of one file in a zip archive."""
    with _open_file(path) as file:
        try:
            archive = zipfile.ZipFile(file)
            member = archive.getinfo(name)
            unpacked = archive.open(member)
        except (zipfile.BadZipFile, KeyError, RuntimeError, OSError) as error:
            raise InputError(f"{path}: {name} can't be unpacked ({error})") from None
        pace = _PACE_IN_ZIP.get(member.compress_type, _DEFLATE)
        size = member.file_size  # zipfile never unpacks more than is stated
        check_unpacked(path, path.stat().st_size, size, most_unpacked(pace))
        yield Stream(_Unpacking(path, unpacked, lambda: size, pace), pace, lambda: unpacked.tell() / size)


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
