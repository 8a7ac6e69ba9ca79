"""Run folders, and what was simulated in them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from taxishare._formats.instances import holds_instance
from taxishare._formats.ownership import folder_error
from taxishare._formats.snapshot import unpack_instance
from taxishare._formats.stored import Stored, read_stored
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings

SUMMARY = "summary.json"
ASSIGNMENTS = "assignments.csv"
TRIPS = "trips.csv"
ROUTES = "routes.csv"
MOVES = "moves.csv"
SNAPSHOT = "instance.npz"
RUN_FILES = (SUMMARY, ASSIGNMENTS, TRIPS, ROUTES, MOVES, SNAPSHOT)


def run_files(out: Path, *, has_policy: bool) -> tuple[str, ...]:
    """What a run writes to this folder. In an instance's folder, moves.csv would be read as a part of the instance."""
    if not holds_instance(out):
        return RUN_FILES
    if has_policy:
        raise folder_error(out, f"it holds an instance, which the run's {MOVES} would change; choose another folder")
    return tuple(name for name in RUN_FILES if name != MOVES)


@dataclass(frozen=True)
class StoredRun:
    """Its instance is read when it is first asked for."""

    folder: Path
    summary: Stored

    @staticmethod
    def open(folder: Path) -> StoredRun:
        return StoredRun(folder, read_stored(folder / SUMMARY, "run"))

    @cached_property
    def instance(self) -> Instance:
        try:
            return unpack_instance((self.folder / SNAPSHOT).read_bytes(), self.folder / SNAPSHOT)
        except OSError as error:
            raise InputError(f"{self.folder / SNAPSHOT}: can't be read: {error.strerror}") from None

    @property
    def settings(self) -> Settings:
        return Settings(**self.summary["settings"])
