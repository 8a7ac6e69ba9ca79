"""The built-in policy: keep a vehicle within the wait limit of wherever riders have lately asked for one.

docs/rebalancing.md explains it. All arithmetic is in integers, so that the moves are the same everywhere.
"""

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.instance import Request
from taxishare._model.moving import MINUTE
from taxishare._model.seam import Decision, Outcome, Problem
from taxishare._native import OUTCOMES, Zones
from taxishare._simulation.planning import LOOKBACK, PLANNING_INTERVAL, Outlook

assert Outcome.__members__ == OUTCOMES

_INTERVAL = 2 * PLANNING_INTERVAL  # most moves have arrived by then, and planning twice as often gains little
_SHORTEST_HISTORY = 15 * MINUTE  # so that a day's first few requests aren't taken for a rush
_LEAST_REACH = 2 * MINUTE  # below this, zones would be single nodes
_MOST_REACH = 10 * MINUTE  # above this, a lax wait limit would leave riders waiting long
_LEAST_PROFIT = 3 * MINUTE  # demand is a guess, and moves for less would chase its noise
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


class Coverage:
    """A planner. Its moves depend on the outlook alone: it remembers zones only to save time."""

    def __init__(self) -> None:
        self._town: _Town | None = None

    def __call__(self, outlook: Outlook) -> list[tuple[int, int]]:
        now = outlook.now
        operator = outlook.operator
        if now % _INTERVAL or not operator.fleet:
            return []
        recent = slice(int(np.searchsorted(outlook.booked, np.int32(now - LOOKBACK))), None)
        booked = outlook.booked[recent]
        if not len(booked):
            return []
        if self._town is None or self._town.car is not operator.problem.car:
            self._town = _Town(operator.problem)
        zones = self._town.zones

        # Rider and vehicle both spend the wait and a stop, so a walk of up to twice that may beat a ride in time.
        rules = operator.problem.rules
        longest_short_walk = 2 * (rules.max_wait + rules.stop_time)
        request = columns(Request, outlook.requests[recent])
        asked = zones.count_wanted(request, booked, columns(Decision, outlook.decisions[recent]), longest_short_walk)
        history = max(now - int(booked[0]), _SHORTEST_HISTORY)

        targets = np.full(len(operator.fleet), -1, np.int32)
        moving_vehicles, their_targets = operator.journeys.compiled.targets().T
        targets[moving_vehicles] = their_targets
        return zones.plan(asked, history, operator.plans(), targets, now, now + _INTERVAL, _LEAST_PROFIT)
