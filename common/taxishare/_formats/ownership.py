"""Which files a new result may displace: those that taxishare wrote, and that the command doesn't read."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from taxishare._formats import unmarked
from taxishare._model.errors import ArgumentError
from taxishare._runtime.parallel import in_parallel

EARLIER = ".earlier"  # the folder that displaced files move to
LISTING = ".taxishare"  # a folder's list of the files that taxishare wrote there, with their hashes
_FILES_NAMED = 5

_inputs: ContextVar[tuple[Path, ...]] = ContextVar("inputs", default=())


@contextmanager
def protecting(inputs: Iterable[Path]) -> Iterator[None]:
    """Within the block, no result displaces these files and folders, even if taxishare wrote them."""
    token = _inputs.set((*_inputs.get(), *(path.resolve() for path in inputs)))
    try:
        yield
    finally:
        _inputs.reset(token)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def read_listing(folder: Path) -> dict[str, str]:
    """Empty if there is none, or if it is damaged."""
    try:
        listing = json.loads((folder / LISTING).read_bytes())
    except (OSError, ValueError):
        return {}
    return listing if isinstance(listing, dict) else {}


def write_listing(folder: Path, listing: dict[str, str]) -> None:
    (folder / LISTING).write_text(json.dumps(listing, indent=1, sort_keys=True) + "\n", encoding="utf-8")


def list_as_ours(folder: Path) -> None:
    """For a folder that holds only what taxishare has just written. Each folder within it gets its own list."""
    files = []
    for path in folder.iterdir():
        if path.is_dir():
            list_as_ours(path)
        elif path.name != LISTING:
            files.append(path)
    write_listing(folder, {path.name: digest for path, digest in zip(files, in_parallel(_digest, files), strict=True)})


def _not_ours(path: Path) -> Iterator[Path]:
    """The file, or the files in the folder, that taxishare didn't write."""
    if path.is_dir() and not path.is_symlink():
        for inner in sorted(path.iterdir()):
            if inner.name not in (LISTING, EARLIER):
                yield from _not_ours(inner)
    elif path.is_symlink() or not path.is_file() or not _is_ours(path):
        yield path


def _is_ours(file: Path) -> bool:
    listing = read_listing(file.parent)
    if file.name in listing:
        # A result that is cut short or damaged is still ours. An edited table of an instance is someone's work.
        return unmarked.is_result(file) or not file.stat().st_size or listing[file.name] == _digest(file)
    if unmarked.is_result(file) or unmarked.is_plot_table(file):
        return True
    return "nodes.csv" not in listing and unmarked.is_instance_file(file)


def check_displaceable(out: Path, displaced: Iterable[Path]) -> None:
    """Raises InputError unless all these files and folders in `out` may make way for a new result."""
    paths = sorted(displaced)
    read = [path for path in paths if any(given.is_relative_to(path.resolve()) for given in _inputs.get())]
    if read:
        _refuse(out, read, "which this command reads")
    if foreign := [inner for path in paths for inner in _not_ours(path)]:
        _refuse(out, foreign, "which taxishare didn't write in this form")


def folder_error(out: Path, fault: str) -> ArgumentError:
    return ArgumentError(f"folder '{out}': {fault}", with_flags=f"--out '{out}': {fault}")


def _refuse(out: Path, paths: list[Path], cause: str) -> None:
    names = ", ".join(str(path.relative_to(out)) for path in paths[:_FILES_NAMED])
    if len(paths) > _FILES_NAMED:
        names += f" and {len(paths) - _FILES_NAMED} more"
    raise folder_error(out, f"the results would displace {names}, {cause}; choose another folder")
