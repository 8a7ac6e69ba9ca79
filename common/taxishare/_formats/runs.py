"""Run folders, as `report` and `diff` read them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from taxishare._formats.instances import holds_instance
from taxishare._formats.numbers import numbers
from taxishare._formats.ownership import folder_error
from taxishare._formats.reading import read_table
from taxishare._formats.snapshot import unpack_instance
from taxishare._formats.stored import Stored, read_stored
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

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
    """Its files are read when they are first asked for."""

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

    def _read(self, name: str, rows: int, texts: tuple[str, ...], figures: tuple[str, ...]) -> pd.DataFrame:
        import pandas as pd

        table = read_table(self.folder / name, dict.fromkeys(texts + figures, ())).require(*texts, *figures)
        if len(table) != rows:
            raise InputError(f"{table.source}: truncated or edited: {len(table):,} rows, but the run had {rows:,}")
        columns = {column: table.texts(column) for column in texts}
        return pd.DataFrame(columns | {column: numbers(table, column, float("nan")) for column in figures})

    @cached_property
    def trips(self) -> pd.DataFrame:
        texts = "request", "outcome", "reason", "vehicle", "origin", "pickup", "dropoff", "destination"
        figures = "riders", "time", "walk", "wait", "ride", "arrival", "trip"
        return self._read(TRIPS, self.summary["requests"], texts, figures)

    @cached_property
    def routes(self) -> pd.DataFrame:
        figures = "arrival", "departure", "boarding", "alighting", "load", "drive", "meters"
        return self._read(ROUTES, self.summary["route_rows"], ("vehicle", "kind", "node"), figures)
