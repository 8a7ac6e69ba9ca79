"""What a user's own policy sees."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from taxishare._formats.assignments import OUTCOMES
from taxishare._model.columns import columns
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.routes import WAYPOINT
from taxishare._model.seam import Decision, Outcome, PlanRow
from taxishare._model.units import COST_PER_SECOND, INFINITY, TICKS_PER_SECOND, Floats
from taxishare._preprocess.streets import Streets
from taxishare._simulation.planning import Outlook

if TYPE_CHECKING:
    import pandas as pd


class Situation:
    """What the `policy` of `simulate` is told. Ids are text, times are seconds, and every table is a fresh copy."""

    def __init__(self, instance: Instance, outlook: Outlook) -> None:
        operator = outlook.operator
        assert isinstance(operator.roads, Streets)
        self._instance = instance
        self._now = outlook.now
        self._requests = outlook.requests
        self._booked = outlook.booked
        self._decisions = outlook.decisions
        self._streets = operator.roads
        self._plans = operator.plans()
        self._move_ends = {vehicle: (move.target, move.times[-1]) for vehicle, move in operator.journeys.items()}

    def __repr__(self) -> str:
        return f"<Situation at {self.now:g} s: {len(self._requests):,} requests so far>"

    @property
    def now(self) -> float:
        """The present time."""
        return self._now / TICKS_PER_SECOND

    @property
    def vehicles(self) -> pd.DataFrame:
        """A row for each vehicle: `vehicle, state, node, lat, lon, free_at, capacity, start, end`.

        `state` is "idle", "moving", "busy" or "off duty". `node` is where the vehicle stands, or where its move or its
        last ride ends, and `free_at` is when it can leave there. `start` and `end` are those of its shift.
        """
        import pandas as pd

        fleet = columns(Vehicle, self._instance.vehicles)
        is_last = np.diff(columns(PlanRow, self._plans).vehicle, append=-1) != 0
        last = columns(PlanRow, self._plans[is_last])
        is_moving = np.zeros(len(last.node), bool)
        for vehicle, (target, arrival) in self._move_ends.items():
            last.node[vehicle] = target
            last.dep[vehicle] = arrival
            is_moving[vehicle] = True
        is_under_way = last.dep > self._now
        states = {
            "moving": is_moving | (is_under_way & (last.number == WAYPOINT)),  # in its last minute it has no journey
            "busy": (is_under_way | (last.arr >= self._now)) & (last.number > 0),
            "off duty": (self._now < fleet.start) | (self._now >= fleet.end),
        }
        return pd.DataFrame(
            {
                "vehicle": self._instance.vehicle_ids,
                "state": np.select(list(states.values()), list(states), "idle").astype(object),
                "node": self._instance.node_ids[last.node],
                "lat": self._instance.lat[last.node],
                "lon": self._instance.lon[last.node],
                "free_at": np.maximum(last.dep, self._now) / TICKS_PER_SECOND,
                "capacity": fleet.capacity,
                "start": fleet.start / TICKS_PER_SECOND,
                "end": fleet.end / TICKS_PER_SECOND,
            },
            copy=True,
        )

    @property
    def idle(self) -> pd.DataFrame:
        """The rows of `vehicles` whose state is "idle"."""
        vehicles = self.vehicles
        return vehicles[vehicles.state == "idle"].reset_index(drop=True)

    @property
    def nodes(self) -> pd.DataFrame:
        """The car nodes, which are the possible targets: `node, lat, lon`."""
        import pandas as pd

        instance = self._instance
        rows = np.flatnonzero(instance.car_nodes)
        return pd.DataFrame({"node": instance.node_ids[rows], "lat": instance.lat[rows], "lon": instance.lon[rows]})

    def requests(self, since: float = 0) -> pd.DataFrame:
        """The requests that were made before now, with their answers as given.

        The columns are `request, booked, time, riders, origin, lat, lon, destination, outcome, walk, cost`. `lat` and
        `lon` are the origin's. `outcome` is "ride", "walk" or "unserved". `walk` is all the time on foot.

        Args:
            since: Leave out those that were made before this time.
        """
        import pandas as pd

        instance = self._instance
        booked = self._booked / TICKS_PER_SECOND
        rows = np.flatnonzero(booked >= since)
        request = columns(Request, self._requests[rows])
        answer = columns(Decision, self._decisions[rows])
        is_served = answer.outcome != Outcome.UNSERVED
        walk = np.maximum(answer.pickup_walk, 0) + np.maximum(answer.dropoff_walk, 0)
        return pd.DataFrame(
            {
                "request": instance.request_ids[rows],
                "booked": booked[rows],
                "time": request.time / TICKS_PER_SECOND,
                "riders": request.riders,
                "origin": instance.node_ids[request.origin],
                "lat": instance.lat[request.origin],
                "lon": instance.lon[request.origin],
                "destination": instance.node_ids[request.destination],
                "outcome": np.asarray(OUTCOMES, object)[answer.outcome],
                "walk": np.where(is_served, walk / TICKS_PER_SECOND, np.nan),
                "cost": np.where(is_served, answer.cost / COST_PER_SECOND, np.nan),
            }
        )

    def driving_times(self, starts: Iterable[str], goals: Iterable[str]) -> Floats:
        """By the present traffic, with a row for each start and a column for each goal. Off the car nodes it is `inf`.

        Args:
            starts: Ids of nodes.
            goals: Ids of nodes.

        Raises:
            InputError: An id is unknown.
        """
        ticks = self._streets.table(self._node_rows("starts", starts), self._node_rows("goals", goals))
        return np.where(ticks < INFINITY, ticks / TICKS_PER_SECOND, np.inf)

    def _node_rows(self, argument: str, ids: Iterable[str]) -> list[int]:
        if isinstance(ids, str) or not isinstance(ids, Iterable):
            raise InputError(f"{argument} must be a list of node ids, not {ids!r}")
        try:
            return [self._instance.node_rows[str(node)] for node in ids]
        except KeyError as error:
            raise InputError(f"{argument}: {error} is not the id of a node") from None
