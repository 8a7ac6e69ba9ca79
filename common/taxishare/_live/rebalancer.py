"""The built-in policy in a live fleet. It plans at the times, and with the knowledge, that it has in a simulation."""

from typing import NamedTuple

import numpy as np

from taxishare._live.operator import Checkpoint, LiveOperator
from taxishare._live.tracks import Track, Tracks
from taxishare._model.instance import Request
from taxishare._model.seam import Decision
from taxishare._simulation.planning import LOOKBACK, PLANNING_INTERVAL, Outlook, Planner


class Answered(NamedTuple):
    booked: int
    request: Request
    answer: Decision


class _Undo(NamedTuple):
    next_planning: int
    checkpoint: Checkpoint
    tracks: dict[int, Track]


def first_planning_after(time: int) -> int:
    return (time // PLANNING_INTERVAL + 1) * PLANNING_INTERVAL


class Rebalancer:
    """A quote must see the plannings before its time, and yet change nothing. So they can be undone until `commit`."""

    def __init__(self, planner: Planner) -> None:
        self.next_planning = 0
        self._planner = planner
        self._undo: _Undo | None = None
        # What the policy may read: the newest answers, and as arrays those that it has been shown before.
        self._newest: list[Answered] = []
        self._booked = np.zeros(0, np.int32)
        self._requests = np.zeros((0, len(Request._fields)), np.int32)
        self._decisions = np.zeros((0, len(Decision._fields)), np.int64)

    def note(self, answered: Answered) -> None:
        self._newest.append(answered)

    def history(self) -> list[Answered]:
        """All that a planning to come may read."""
        self._gather()
        requests = map(Request._make, self._requests.tolist())
        return list(map(Answered, self._booked.tolist(), requests, map(Decision._make, self._decisions.tolist())))

    def is_up_to(self, time: int) -> bool:
        """Whether just the plannings up to this time are made, as far as they can still be undone."""
        is_too_far = self._undo is not None and time < self.next_planning - PLANNING_INTERVAL
        return time < self.next_planning and not is_too_far

    def plan_up_to(self, time: int, operator: LiveOperator, tracks: Tracks) -> None:
        if self._undo is not None and time < self.next_planning:
            operator.roll_back(self._undo.checkpoint)
            tracks.by_vehicle = self._undo.tracks
            self.next_planning = self._undo.next_planning
            self._undo = None
        if time < self.next_planning:
            return
        if self._undo is None:
            self._gather()
            self._undo = _Undo(self.next_planning, operator.checkpoint(), dict(tracks.by_vehicle))
        end_of_demand = int(self._booked[-1]) + LOOKBACK if len(self._booked) else -1
        for now in range(self.next_planning, min(time, end_of_demand) + 1, PLANNING_INTERVAL):
            operator.advance(now)
            targets = self._planner(Outlook(now, operator, self._requests, self._booked, self._decisions))
            for vehicle, journey in operator.move_all(dict(targets), now).items():
                tracks.note_journey(vehicle, journey, now)
        self.next_planning = first_planning_after(time)

    def commit(self) -> None:
        self._undo = None

    def _gather(self) -> None:
        """Add the newest answers to the arrays, and drop those that are too old for any planning to come."""
        if self._newest:
            booked, requests, decisions = zip(*self._newest, strict=True)
            self._booked = np.concatenate([self._booked, np.array(booked, np.int32)])
            self._requests = np.concatenate([self._requests, np.array(requests, np.int32)])
            self._decisions = np.concatenate([self._decisions, np.array(decisions, np.int64)])
            self._newest = []
        earliest = self.next_planning if self._undo is None else self._undo.next_planning
        is_recent = self._booked >= earliest - LOOKBACK
        self._booked = self._booked[is_recent]
        self._requests = self._requests[is_recent]
        self._decisions = self._decisions[is_recent]
