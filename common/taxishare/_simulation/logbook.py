"""What a fleet has done. A simulation keeps it for its results; a live dispatcher keeps none."""

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Move
from taxishare._model.routes import Roads
from taxishare._model.seam import StopRow
from taxishare._model.units import Bools, Int32s
from taxishare._preprocess.streets import Streets
from taxishare._simulation.measures import Surveyor, arrival_keys


def by_vehicle(stops: Int32s) -> Int32s:
    """Each vehicle's stops keep their order."""
    return stops[np.argsort(columns(StopRow, stops).vehicle, kind="stable")]


class Logbook:
    """With a surveyor, it has each period of unchanged traffic measured as it ends."""

    def __init__(self, surveyor: Surveyor | None = None) -> None:
        self.surveyor = surveyor
        self.requests_made = 0
        self._moves = [np.zeros((0, len(Move._fields)), np.int32)]  # those that took effect
        self._past: list[Int32s] = []  # rows of StopRow; those of a vehicle are in the order driven
        self._period_start = 0  # in `_past`
        self._move_ends = [np.zeros((0, 2), np.int32)]  # rows of the vehicle and the arrival

    def add_past(self, stops: Int32s) -> None:
        if len(stops):
            self._past.append(stops)

    def add_moves(self, now: int, vehicles: Int32s, targets: Int32s) -> None:
        self._moves.append(np.column_stack([np.full(len(vehicles), now, np.int32), vehicles, targets]))

    @property
    def moves(self) -> Int32s:
        """Rows of Move."""
        return np.concatenate(self._moves)

    def add_move_ends(self, ends: Int32s) -> None:
        self._move_ends.append(ends)

    def end_period(self, roads: Roads, last_stops: Int32s) -> None:
        """`last_stops` are those that the vehicles reach by this period's traffic, and that are not yet in the past."""
        if self.surveyor is not None:
            assert isinstance(roads, Streets)
            stops = by_vehicle(np.concatenate([*self._past[self._period_start :], last_stops]))
            self.surveyor.survey(roads, stops, self.requests_made)
        self._period_start = len(self._past)

    def all_stops(self, planned: Int32s) -> Int32s:
        return by_vehicle(np.concatenate([*self._past, planned]))

    def ends_a_move(self, stops: Int32s) -> Bools:
        """For each stop, whether a move arrives at its time."""
        stop = columns(StopRow, stops)
        vehicles, arrivals = np.concatenate(self._move_ends).T
        return np.isin(arrival_keys(stop.vehicle, stop.arr), arrival_keys(vehicles, arrivals))
