"""Reading the files in a zip archive, within the limits on size."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from taxishare._formats.streams import check_count, check_unpacked, head_of
from taxishare._model.errors import InputError

_MAX_MEMBERS = 10_000
# What zipfile raises for damaged data, an unknown compression, and a missing password.
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, RuntimeError, OSError)


def is_zip(path: Path) -> bool:
    return head_of(path).startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        archive = zipfile.ZipFile(path)
    except (*_FAULTS, ValueError) as error:
        raise InputError(f"{path}: the zip archive is truncated or damaged ({error})") from None
    with archive:
        check_count(path, len(archive.infolist()), "files in an archive", _MAX_MEMBERS)
        yield archive


def member_names(archive: zipfile.ZipFile) -> list[str]:
    """Without folders, and without the hidden copies that macOS adds."""
    names = (member.filename for member in archive.infolist() if not member.is_dir())
    return [name for name in names if not PurePosixPath(name).name.startswith(".")]


def read_member(path: Path, archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    """The size that the archive states is checked before unpacking, and no more than that is unpacked."""
    member = archive.getinfo(name)
    check_count(f"{path}, {name}", member.file_size, "bytes, unpacked", most_bytes)
    check_unpacked(path, member.compress_size, member.file_size)
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size)
    except _FAULTS as error:
        raise InputError(f"{path}: {name} can't be unpacked ({error})") from None
