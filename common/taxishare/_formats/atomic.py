"""Writing so that a reader, a crash or Ctrl-C never meets half a result."""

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
from pathlib import Path
from typing import BinaryIO

from taxishare._model.errors import ArgumentError

log = logging.getLogger("taxishare")

EARLIER = ".earlier"
_unfinished: set[Path] = set()
_publishing = threading.Lock()


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    path = folder / f".unfinished-{secrets.token_hex(6)}"
    _unfinished.add(path)
    try:
        yield path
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
    path.parent.mkdir(parents=True, exist_ok=True)
    with _scratch(path.parent) as scratch:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)


def write_json(path: Path, value: object) -> None:
    with atomic_file(path) as file:
        file.write(json.dumps(value, indent=1, allow_nan=False).encode() + b"\n")


def check_writable(out: Path) -> Path:
    """Fail before the work, not after it. Returns the nearest folder that exists."""
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        fault = f"{nearest} is a file, not a folder"
    elif not os.access(nearest, os.W_OK | os.X_OK):
        fault = f"no permission to write in {nearest}"
    else:
        return nearest
    raise ArgumentError(f"folder '{out}': {fault}", with_flags=f"--out '{out}': {fault}")


@contextmanager
def staged_folder(out: Path, outdates: Sequence[str] = (), *, keep_earlier: bool = True) -> Iterator[Path]:
    """Yields an empty folder, whose content moves to `out` once the block has succeeded.

    What it replaces there, and what matches a pattern of `outdates`, moves to `out/.earlier`. Other files stay.
    """
    with _scratch(check_writable(out)) as stage:
        stage.mkdir()
        yield stage
        with ThreadPoolExecutor(1) as pool:  # Ctrl-C interrupts only the main thread
            pool.submit(_publish, stage, out, outdates, keep_earlier).result()


def _publish(stage: Path, out: Path, outdates: Sequence[str], keep_earlier: bool) -> None:
    with _publishing:
        if not out.exists():
            out.parent.mkdir(parents=True, exist_ok=True)
            stage.rename(out)
            return
        folder = os.open(out, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            fresh = list(stage.iterdir())
            old = {out / path.name for path in fresh if (out / path.name).exists()}
            old |= {path for pattern in outdates for path in out.glob(pattern)}
            if old:
                attic = (
                    out / EARLIER if keep_earlier else stage
                ) / f"{time.strftime('%Y%m%d-%H%M%S')}-{stage.name[-4:]}"
                attic.mkdir(parents=True)
                for path in old:
                    path.rename(attic / path.name)
                if keep_earlier:
                    log.info("moved the earlier files to %s", attic)
            for path in fresh:
                path.rename(out / path.name)
        finally:
            os.close(folder)
