"""Writing so that a reader, a crash or Ctrl-C never meets half a result."""

import errno
import fcntl
import json
import logging
import os
import secrets
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from fnmatch import fnmatch
from pathlib import Path
from typing import BinaryIO

from taxishare._formats.ownership import (
    EARLIER,
    LISTING,
    check_displaceable,
    folder_error,
    list_as_ours,
    read_listing,
    write_listing,
)

log = logging.getLogger("taxishare")

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_unfinished: set[Path] = set()
_publishing = threading.Lock()


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _scratch(folder: Path, target: Path) -> Iterator[Path]:
    """A hidden path in the folder, for what is to become `target`. Nothing is left there afterwards."""
    path = folder / f".unfinished-{secrets.token_hex(6)}"
    _unfinished.add(path)
    try:
        yield path
    except OSError as error:
        # A failed write names no file, and the hidden name would mean nothing to the user.
        named = Path(error.filename) if isinstance(error.filename, str | Path) else path
        if error.errno in _NO_ROOM and named.is_relative_to(path):
            raise OSError(error.errno, error.strerror, str(target / named.relative_to(path))) from None
        raise
    finally:
        _remove(path)
        _unfinished.discard(path)


def abandon_unfinished() -> None:
    """For a process that is about to be killed: let a publication end, block further ones, and clean up."""
    _publishing.acquire()
    for path in list(_unfinished):
        _remove(path)


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Yields a file to write, which takes the path's place once the block has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _scratch(path.parent, path) as scratch:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)


def write_json(path: Path, value: object) -> None:
    with atomic_file(path) as file:
        file.write(json.dumps(value, indent=1, allow_nan=False).encode() + b"\n")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keeps other processes from publishing there."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _matching(out: Path, patterns: Sequence[str]) -> set[Path]:
    """Case plays no part, as for the readers of an instance folder."""
    return {path for path in out.iterdir() if any(fnmatch(path.name.lower(), pattern.lower()) for pattern in patterns)}


def check_writable(out: Path, replaces: Sequence[str] = ()) -> Path:
    """Fail before the work, not after it. Returns the nearest folder that exists.

    `replaces` has the patterns of the files that the result will displace.
    """
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise folder_error(out, f"{nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise folder_error(out, f"no permission to write in {nearest}")
    if replaces and out.is_dir():
        with _locked(out):
            check_displaceable(out, _matching(out, replaces))
    return nearest


@contextmanager
def staged_folder(out: Path, outdates: Sequence[str] = (), *, keep_earlier: bool = True) -> Iterator[Path]:
    """Yields an empty folder, whose content moves to `out` once the block has succeeded.

    What it replaces there, and what matches a pattern of `outdates`, moves to `out/.earlier`. Other files stay.
    If that would move an input, or a file that taxishare didn't write, it raises InputError and touches nothing.
    """
    with _scratch(check_writable(out, outdates), out) as stage:
        stage.mkdir()
        yield stage
        list_as_ours(stage)
        with ThreadPoolExecutor(1) as pool:  # Ctrl-C interrupts only the main thread
            pool.submit(copy_context().run, _publish, stage, out, outdates, keep_earlier).result()


def _publish(stage: Path, out: Path, outdates: Sequence[str], keep_earlier: bool) -> None:
    with _publishing:
        if not out.exists():
            out.parent.mkdir(parents=True, exist_ok=True)
            stage.rename(out)
            return
        with _locked(out):
            fresh = [path.name for path in stage.iterdir() if path.name != LISTING]
            displaced = {out / name for name in fresh if os.path.lexists(out / name)} | _matching(out, outdates)
            check_displaceable(out, displaced)
            staying = {name: digest for name, digest in read_listing(out).items() if out / name not in displaced}
            write_listing(stage, staying | read_listing(stage))
            # From here on, nothing needs room on the disk once a file has moved. In this order, the list is true
            # of every file in the folder at every moment.
            if displaced:
                _set_aside(displaced, out / EARLIER if keep_earlier else stage, stage, keep_earlier)
            for name in LISTING, *fresh:
                (stage / name).rename(out / name)


def _set_aside(paths: set[Path], parent: Path, stage: Path, is_kept: bool) -> None:
    attic = parent / f"{time.strftime('%Y%m%d-%H%M%S')}-{stage.name[-4:]}"
    attic.mkdir(parents=True)
    for path in paths:
        path.rename(attic / path.name)
    if is_kept:
        log.info("moved the earlier files to %s", attic)
