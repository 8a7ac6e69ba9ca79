"""Runs that are read back from their folders."""

from functools import cached_property
from pathlib import Path

import numpy as np

from taxishare._formats import runs
from taxishare._formats.assignments import answers_of, assignment_columns, read_assignments
from taxishare._formats.columns import Columns, Picked
from taxishare._formats.instance_writing import move_columns
from taxishare._formats.instances import holds_instance
from taxishare._formats.run_tables import PLACES, read_moves, read_routes, read_trips
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Move
from taxishare._model.seam import StopRow
from taxishare._model.settings import Settings
from taxishare._model.units import TICKS_PER_SECOND
from taxishare._preprocess.network import prepare
from taxishare._preprocess.streets import Streets
from taxishare._simulation.measures import measure_day
from taxishare._simulation.outcomes import booking_columns, coordinate_columns, limit_columns
from taxishare._simulation.run import Run
from taxishare._simulation.service import service_figures, unserved_by_reason


def _with_later_columns(trips: Columns, instance: Instance, settings: Settings) -> Columns:
    """For a run of version 0.1.0, which had no bookings, cancellations or traffic. It needs the prepared streets."""
    no_stops = np.zeros((0, len(StopRow._fields)), np.int32)
    measures = measure_day(instance, no_stops, Streets(prepare(instance, labels=False)))
    is_ride = trips["outcome"] == "ride"
    wait, trip = (np.where(is_ride, trips[name], np.nan) * TICKS_PER_SECOND for name in ("wait", "trip"))
    places = {name: column.rows for name, column in trips.items() if name in PLACES and isinstance(column, Picked)}
    return {
        **trips,
        **booking_columns(instance, np.zeros(len(instance.requests), bool)),
        **limit_columns(settings, measures, wait.round(), trip.round()),
        **coordinate_columns(instance, places),
    }


def _moves_of(folder: Path, instance: Instance) -> Columns:
    """Version 0.1.0 wrote no such file, and nor does a run in its instance's folder. The instance's moves stand in."""
    if (folder / runs.MOVES).exists() and not holds_instance(folder):
        return read_moves(folder / runs.MOVES, instance)
    no_moves = np.zeros((0, len(Move._fields)), np.int32)
    return move_columns(instance, no_moves if instance.moves is None else instance.moves)


def _version_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None


class SavedRun(Run):
    """It has a run's tables, but not the result that they were made from."""

    def __init__(self, folder: Path) -> None:
        stored = runs.StoredRun.open(folder)
        self.folder = folder.resolve()
        self._instance = instance = stored.instance
        try:
            self._settings = stored.settings
            route_rows = int(stored.summary["route_rows"])
        except (TypeError, KeyError, ValueError) as error:
            raise InputError(f"{folder / runs.SUMMARY}: damaged ({error!r})") from None
        self._trips = read_trips(folder / runs.TRIPS, instance)
        if "direct" not in self._trips:
            self._trips = _with_later_columns(self._trips, instance, self._settings)
        self._routes = read_routes(folder / runs.ROUTES, instance, route_rows)
        self._moves = _moves_of(folder, instance)
        self._assignments_version = _version_of(folder / runs.ASSIGNMENTS)
        self.summary = stored.summary | {
            "service": service_figures(instance, self._trips, self._routes),
            "unserved_by_reason": unserved_by_reason(self._trips),
        }

    @cached_property
    def _assignments(self) -> Columns:
        """They are slow to read, and a report needs none, so they wait until they are asked for."""
        path = self.folder / runs.ASSIGNMENTS
        if _version_of(path) != self._assignments_version:
            raise InputError(f"{path}: it has changed since the run was loaded; load it again")
        answers = answers_of(read_assignments(path), self._instance, path)
        if len(answers) != (requests := len(self._instance.requests)):
            raise InputError(f"{path}: truncated: {len(answers):,} rows, but the run had {requests:,}")
        return assignment_columns(self._instance, answers)


def load_run(folder: str | Path) -> Run:
    """Read a run that `taxishare run` or `Run.save` wrote. It dispatches nothing.

    A run of version 0.1.0 gets the columns and totals that it lacks, from its copy of the instance.

    Args:
        folder: The run's folder.

    Raises:
        InputError: A file is missing or damaged. The message names it.
    """
    folder = Path(folder)
    if not (folder / runs.SUMMARY).is_file():
        raise InputError(f"'{folder}' is not the folder of a run: it has no {runs.SUMMARY}")
    return SavedRun(folder)
