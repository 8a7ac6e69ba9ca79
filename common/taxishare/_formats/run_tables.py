"""The tables of a run folder, read back into the columns that were written."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.arrow import from_texts, to_numpy
from taxishare._formats.assignments import OUTCOMES
from taxishare._formats.columns import Column, Picked
from taxishare._formats.numbers import counts, numbers
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.units import Texts

PLACES = ("origin", "pickup", "dropoff", "destination")

_TRIPS = (
    *("request", "outcome", "reason", "vehicle", "riders", *PLACES, "time"),
    *("walk_to_pickup", "walk_from_dropoff", "walk", "wait", "ride", "arrival", "trip"),
)
# Version 0.1.0 wrote none of these.
_LATER_TRIPS = (
    *("booked", "cancelled", "direct", "direct_meters", "late_pickup", "late_dropoff"),
    *(f"{place}_{axis}" for place in PLACES for axis in ("lat", "lon")),
)
_ROUTES = (
    *("vehicle", "kind", "node", "lat", "lon", "arrival", "departure"),
    *("boarding", "alighting", "load", "drive", "meters"),
)
_MOVES = ("time", "vehicle", "target")
_FREE_TEXTS = ("request", "reason", "kind")
_COUNTS = {"riders": np.int32, "boarding": np.int64, "alighting": np.int64, "load": np.int32}
_OF_EVERY_RIDE = ("vehicle", "pickup", "dropoff", "walk", "wait", "ride", "trip")


def _picked(table: Table, column: str, known: Texts) -> Picked:
    found = pc.index_in(table.columns[column], value_set=from_texts(known))
    rows = to_numpy(found.fill_null(-1), np.int64)
    table.refuse((rows < 0) & ~table.blank(column), column, "is not one of this run's")
    return Picked(known, rows)


def _column(table: Table, name: str, known: Mapping[str, Texts]) -> Column:
    """`known` has the texts that some columns may hold, besides an empty cell."""
    if name in known:
        return _picked(table, name, known[name])
    if name in _FREE_TEXTS:
        return np.where(table.blank(name), np.array(None), table.texts(name))
    if name in _COUNTS:
        return counts(table, name, least=0).astype(_COUNTS[name])
    return numbers(table, name, float("nan"))


def _read(path: Path, rows: int | None, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    table = read_table(path, dict.fromkeys([*required, *optional], ())).require(*required)
    if rows is not None and len(table) != rows:
        raise InputError(f"{table.source}: truncated or edited: {len(table):,} rows, but the run had {rows:,}")
    return table


def read_trips(path: Path, instance: Instance) -> dict[str, Column]:
    table = _read(path, len(instance.requests), _TRIPS, _LATER_TRIPS)
    if any(name in table for name in _LATER_TRIPS):
        table.require(*_LATER_TRIPS)
    is_ride = table.matches("outcome", "^ride$")
    for name in ("outcome", "origin", "destination", "time"):
        table.refuse(table.blank(name), name, "is empty")
    for name in _OF_EVERY_RIDE:
        table.refuse(is_ride & table.blank(name), name, "is empty")
    known = dict.fromkeys(PLACES, instance.node_ids)
    known |= {"vehicle": instance.vehicle_ids, "outcome": np.append(OUTCOMES, "cancelled")}
    return {name: _column(table, name, known) for name in _TRIPS + _LATER_TRIPS if name in table}


def _read_full(path: Path, rows: int | None, names: Sequence[str], known: Mapping[str, Texts]) -> dict[str, Column]:
    """A table with no empty cell."""
    table = _read(path, rows, names)
    for name in names:
        table.refuse(table.blank(name), name, "is empty")
    return {name: _column(table, name, known) for name in names}


def read_routes(path: Path, instance: Instance, rows: int) -> dict[str, Column]:
    return _read_full(path, rows, _ROUTES, {"vehicle": instance.vehicle_ids, "node": instance.node_ids})


def read_moves(path: Path, instance: Instance) -> dict[str, Column]:
    return _read_full(path, None, _MOVES, {"vehicle": instance.vehicle_ids, "target": instance.node_ids})
