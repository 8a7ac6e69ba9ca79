"""Backends that are wrong on purpose."""

import os
import signal
import time
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace
from weakref import WeakKeyDictionary

import numpy as np

from taxishare._reference.search import Reference
from taxishare.backend import WAYPOINT, Offer, PlanRow


class WrongTie(Reference):
    """Of equally cheap vehicles, it takes the last."""

    def rides(self, request, now):
        rides = list(super().rides(request, now))
        return [max(rides, key=lambda ride: (-ride.cost, ride.vehicle))] if rides else []


class WrongBound(Reference):
    """Its bound is too high for any dropoff after a later stop, so it prunes them all."""

    def rides(self, request, now):
        return [ride for ride in super().rides(request, now) if ride.dropoff_after == ride.pickup_after]


class Crashes(Reference):
    def dispatch(self, requests):
        os.kill(os.getpid(), signal.SIGSEGV)


class Hangs(Reference):
    def dispatch(self, requests):
        if self.tried:
            time.sleep(600)
        return super().dispatch(requests)


class WrongBooking(Reference):
    """It overlooks a vehicle that stands before a ride that is booked ahead."""

    def rides(self, request, now):
        def stands(route):
            return any(stop.set_off > max(before.dep, now) for before, stop in pairwise(route.stops))

        return [ride for ride in super().rides(request, now) if not stands(self.fleet[ride.vehicle])]


class WrongCancelling(Reference):
    """It keeps a route when it is given one with fewer stops ahead."""

    def set_routes(self, plans, now):
        vehicles = {PlanRow(*row).vehicle for row in plans.tolist()}
        if len(plans) >= sum(len(self.fleet[vehicle].ahead(now)) for vehicle in vehicles):
            super().set_routes(plans, now)


class WrongMove(Reference):
    """It overlooks an idle vehicle that is on its way somewhere."""

    def rides(self, request, now):
        def moves(route):
            return len(route.stops) == 1 and route.stops[0].number == WAYPOINT and route.stops[0].arr > now

        return [ride for ride in super().rides(request, now) if not moves(self.fleet[ride.vehicle])]


_first_roads = WeakKeyDictionary()  # by the footpaths, which all engines of one day share


def with_stale_traffic(problem):
    return Reference(replace(problem, car=_first_roads.setdefault(problem.walk, problem.car)))


def backend(make, **abilities):
    return SimpleNamespace(
        offers=lambda: {"exhaustive": Offer(**abilities)},
        threading_layer=lambda: "none",
        engine=lambda problem, options: make(problem),
    )


wrong_tie, wrong_bound, crashes, hangs = map(backend, (WrongTie, WrongBound, Crashes, Hangs))
wrong_capacity = backend(
    lambda problem: Reference(replace(problem, vehicles=problem.vehicles + np.int32([0, 1, 0, 0])))
)
wrong_booking = backend(WrongBooking, takes_routes=True, takes_bookings=True)
wrong_cancelling = backend(WrongCancelling, takes_routes=True)
wrong_move = backend(WrongMove, takes_routes=True)
wrong_traffic = backend(with_stale_traffic, takes_routes=True)
