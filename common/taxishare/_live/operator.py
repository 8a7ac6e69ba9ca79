"""The operations that only a live fleet has."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taxishare._model.insertion import Insertion, Pricing
from taxishare._model.instance import Vehicle
from taxishare._model.plans import routes_of_rows
from taxishare._model.routes import Route
from taxishare._model.units import Int32s
from taxishare._simulation.journeys import Journeys
from taxishare._simulation.operator import Operator


def vehicle_rows(vehicles: list[Vehicle]) -> Int32s:
    """As a Problem has them."""
    rows = np.array(vehicles, np.int32).reshape(-1, len(Vehicle._fields))
    rows.flags.writeable = False
    return rows


class Checkpoint(NamedTuple):
    """All that moves and the passing of time can change."""

    now: int
    minute: int
    plans: Int32s
    journeys: Journeys


class LiveOperator(Operator):
    """A vehicle that is off duty has no seats in `fleet`, and keeps them in `problem.vehicles`."""

    def plan(self, vehicle: int) -> Int32s:
        """One route, as rows of PlanRow."""
        return self.engine.routes(self._rows[vehicle : vehicle + 1])

    @cached_property
    def _rows(self) -> Int32s:
        """A slice of them is quicker to make than a new array."""
        return np.arange(len(self.fleet), dtype=np.int32)

    def route_at(self, vehicle: int, now: int) -> Route:
        """A copy, without the stops that are past at this time."""
        route = self.route(vehicle)
        route.advance(now)
        return route

    def routes(self) -> dict[int, Route]:
        """Copies."""
        return routes_of_rows(self.plans(), self.fleet)

    def shift(self, vehicle: int) -> Vehicle:
        """With its seats, even if it is off duty."""
        return Vehicle(*self.problem.vehicles[vehicle].tolist())

    @cached_property
    def last_shifts(self) -> list[Vehicle]:
        """For each number of seats, the vehicle whose shift ends last. They tell what seats are on duty at any time."""
        by_seats = {vehicle.capacity: vehicle for vehicle in sorted(self.fleet, key=lambda vehicle: vehicle.end)}
        return list(by_seats.values())

    def _set_vehicle(self, row: int, vehicle: Vehicle) -> None:
        if row == len(self.fleet):
            self.fleet.append(vehicle)
            vars(self).pop("_rows", None)
        else:
            self.fleet[row] = vehicle
        vars(self).pop("last_shifts", None)

    def stop_moving(self, vehicle: int) -> None:
        """A move ends where the vehicle is committed to be."""
        self._end_journeys([vehicle])

    def insert(self, pricing: Pricing, vehicle: int, insertion: Insertion) -> tuple[int, int]:
        """Make a feasible insertion that no engine chose. Returns the numbers of its pickup stop and dropoff stop."""
        self.advance(pricing.now)
        route = self.route(vehicle)
        stop_numbers = pricing.apply(route, insertion)
        self.stop_moving(vehicle)
        self.put_routes({vehicle: route})
        return stop_numbers

    def take_off_duty(self, vehicle: int, now: int) -> None:
        self.advance(now)
        self.stop_moving(vehicle)
        self._set_vehicle(vehicle, self.fleet[vehicle]._replace(capacity=0))
        self.put_routes({vehicle: self.route(vehicle)})

    def begin_shifts(self, shifts: dict[int, Vehicle]) -> None:
        """By row: the next rows in their order, and those of vehicles whose work is done. It starts a new engine."""
        routes = self.routes()
        vehicles = dict(enumerate(map(Vehicle._make, self.problem.vehicles.tolist()))) | shifts
        problem = replace(self.problem, vehicles=vehicle_rows(list(vehicles.values())))
        self.engine = self._start_engine(problem)
        self.problem = problem
        for row, vehicle in shifts.items():
            self._set_vehicle(row, vehicle)
            routes[row] = Route.begin(vehicle)
        self.put_routes(routes)

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.now, self._minute, self.plans(), self.journeys.copy())

    def roll_back(self, checkpoint: Checkpoint) -> None:
        """It takes a new engine, since the old one may have dropped what lies before its present."""
        self.engine = self._start_engine(self.problem)
        self.engine.set_routes(checkpoint.plans, checkpoint.now)
        self.now = checkpoint.now
        self._minute = checkpoint.minute
        self.journeys = checkpoint.journeys

    def resume(self, routes: dict[int, Route], targets: dict[int, int]) -> None:
        """Take over saved routes, and the targets of the vehicles that were moving."""
        for row, route in routes.items():
            self._set_vehicle(row, route.vehicle)
        self.put_routes(routes)
        self.look_at(self.now)
        self._begin_journeys(self._journeys_from(routes, targets, self.roads))
