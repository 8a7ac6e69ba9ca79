"""The built-in policy: keep a vehicle within the wait limit of wherever riders have lately asked for one.

docs/rebalancing.md explains it. All arithmetic is in integers, so that the moves are the same everywhere.
"""

from typing import NamedTuple

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Request
from taxishare._model.moving import MINUTE
from taxishare._model.seam import Decision, Outcome, PlanRow, Problem
from taxishare._model.units import TICKS_PER_SECOND, Int32s
from taxishare._rebalancing._zones import WHOLE, Zones
from taxishare._simulation.planning import LOOKBACK, PLANNING_INTERVAL, Outlook

_HOUR = 60 * MINUTE
_INTERVAL = 2 * PLANNING_INTERVAL  # most moves have arrived by then, and planning twice as often gains little
_SHORTEST_HISTORY = 15 * MINUTE  # so that a day's first few requests aren't taken for a rush
_NOTICE = 30 * MINUTE  # enough to cross a town: for a ride that is booked ahead, or a move before a shift ends
_LEAST_REACH = 2 * MINUTE  # below this, zones would be single nodes
_MOST_REACH = 10 * MINUTE  # above this, a lax wait limit would leave riders waiting long

_PRICE = 25 * MINUTE  # the driving that it is worth to save one request an hour from finding no vehicle
_LEAST_PROFIT = 3 * MINUTE  # demand is a guess, and moves for less would chase its noise
# A vehicle within reach is of no use to a request with odds of 1 to _ODDS_OF_USE, even where demand is thin. The odds
# against it grow by one for each other request that is made nearby within _RIVALRY, since these may take it first.
_ODDS_OF_USE = 4
_RIVALRY = 15 * TICKS_PER_SECOND

_PARTS = 64  # of a request, when it is spread over zones
_GOLDEN_STEP = 2654435769  # 2**32 over the golden ratio: its multiples scatter the rows, whatever their order


class _Town:
    """The zones under one state of traffic."""

    def __init__(self, problem: Problem) -> None:
        rules = problem.rules
        reach = min(max(rules.max_wait - rules.stop_time, _LEAST_REACH), _MOST_REACH)
        radius = reach * 3 // 4  # of a zone. Smaller ones save a few more refusals, but each planning takes longer.
        nodes = np.flatnonzero(problem.car_nodes).astype(np.int64)
        scattered = nodes[np.argsort(nodes * _GOLDEN_STEP % 2**32)].astype(np.int32)  # no two keys are equal
        self.car = problem.car
        self.zones = Zones(self.car.first_out, self.car.arcs, scattered, radius, reach)
        self.nodes = self.zones.count(scattered)
        self.nodes_nearby = self.zones.sums_nearby(self.nodes)


class _Supply(NamedTuple):
    idle_vehicles: Int32s
    idle_nodes: Int32s
    coming_nodes: Int32s  # where other vehicles will be free by the next planning


def _wanted_origins(outlook: Outlook, recent: slice) -> Int32s:
    """Where a vehicle was needed, whether the riders then got one in time, waited long, walked far or were refused."""
    problem = outlook.operator.problem
    request = columns(Request, outlook.requests[recent])
    answer = columns(Decision, outlook.decisions[recent])
    is_ride = answer.outcome == Outcome.RIDE
    is_wanted = is_ride & (request.time - outlook.booked[recent] < _NOTICE)

    others = np.flatnonzero(~is_ride)
    other_request = columns(Request, outlook.requests[recent][others])
    other_answer = columns(Decision, outlook.decisions[recent][others])
    is_on_streets = problem.car_nodes[other_request.origin] & problem.car_nodes[other_request.destination]
    has_stops = (other_answer.pickups > 0) & (other_answer.dropoffs > 0)
    # Rider and vehicle both spend the wait and a stop, so a walk of up to twice that may beat a ride that is in time.
    is_short = other_answer.pickup_walk <= 2 * (problem.rules.max_wait + problem.rules.stop_time)
    prefers_to_walk = (other_answer.outcome == Outcome.WALK) & is_short
    is_wanted[others] = is_on_streets & has_stops & ~prefers_to_walk
    origins: Int32s = request.origin[is_wanted]
    return origins


def _supply(outlook: Outlook) -> _Supply:
    soon = outlook.now + _INTERVAL
    stop = columns(PlanRow, outlook.operator.plans())
    is_last = np.append(stop.vehicle[1:] != stop.vehicle[:-1], True)
    stands_long = np.append(stop.arr[1:] - stop.drive[1:] >= outlook.now + _NOTICE, False)  # before a distant booking
    is_on_duty = (stop.capacity > 0) & (stop.shift_end >= outlook.now + _NOTICE)
    rows = np.flatnonzero((is_last | stands_long) & (stop.dep < soon) & is_on_duty)
    vehicles = stop.vehicle[rows]
    nodes = stop.node[rows]
    is_idle = is_last[rows] & (stop.dep[rows] < outlook.now)

    targets = np.full(len(outlook.operator.fleet), -1, np.int32)
    moving_vehicles, their_targets = outlook.operator.journeys.compiled.targets().T
    targets[moving_vehicles] = their_targets
    is_moving = targets[vehicles] >= 0
    nodes[is_moving] = targets[vehicles[is_moving]]
    is_idle &= ~is_moving
    return _Supply(vehicles[is_idle], nodes[is_idle], nodes[~is_idle])


class Coverage:
    """A planner. Its moves depend on the outlook alone: it remembers zones only to save time."""

    def __init__(self) -> None:
        self._town: _Town | None = None

    def __call__(self, outlook: Outlook) -> list[tuple[int, int]]:
        if outlook.now % _INTERVAL or not outlook.operator.fleet:
            return []
        first = int(np.searchsorted(outlook.booked, np.int32(outlook.now - LOOKBACK)))
        origins = _wanted_origins(outlook, slice(first, None))
        supply = _supply(outlook)
        if not len(origins) or not len(supply.idle_vehicles):
            return []
        if self._town is None or self._town.car is not outlook.operator.problem.car:
            self._town = _Town(outlook.operator.problem)

        history = max(outlook.now - int(outlook.booked[first]), _SHORTEST_HISTORY)
        worth, decay = _needs(self._town, origins, history)
        moves = self._town.zones.plan(worth, decay, supply.idle_nodes, supply.coming_nodes, _LEAST_PROFIT)
        vehicles = supply.idle_vehicles.tolist()
        return [(vehicles[place], target) for place, target in moves]


def _needs(town: _Town, origins: Int32s, history: int) -> tuple[Int32s, Int32s]:
    """For each zone: what its first vehicle is worth in ticks, and the fraction that is left of it for each next one.

    The origins are those of the last `history` ticks.
    """
    asked = town.zones.count(origins)
    asked_nearby = town.zones.sums_nearby(asked)
    # A zone sees few requests, so its own count is averaged with its share of the neighbourhood's.
    parts = (_PARTS * asked + _PARTS * asked_nearby * town.nodes // town.nodes_nearby) // 2

    # The odds that a vehicle is of use to a request, both sides times `history`.
    useful = _ODDS_OF_USE * history
    useless = history + _ODDS_OF_USE * _RIVALRY * asked_nearby
    # The price, times the requests an hour, times the chance of use. The two factors `history` cancel.
    worth = _PRICE * _HOUR * _ODDS_OF_USE // _PARTS * parts // (useful + useless)
    decay = WHOLE * useless // (useful + useless)
    return worth.astype(np.int32), decay.astype(np.int32)
