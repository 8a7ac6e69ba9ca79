"""A day with operations or a policy, as a racer runs it.

A later commit's racer.py imports this module from the commit that it races against. So `RacedDay` and `warm_up` keep
their names and arguments, and `finish` returns only built-in types and NumPy arrays.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from taxishare._model.instance import Instance
from taxishare._model.seam import Batch, Engine, Problem
from taxishare._model.settings import Settings
from taxishare._simulation.abilities import check_abilities
from taxishare._simulation.choice import Setup
from taxishare._simulation.day import start_day
from taxishare._simulation.planning import PLANNING_INTERVAL
from taxishare._simulation.policy import planner_for

_WARM_UP_REQUESTS = 50
_WARM_UP_SECONDS = 0.2


def warm_up(
    instance: Instance, settings: Settings, problem: Problem, setup: Setup, sign_of_life: Callable[[], object]
) -> None:
    """The beginning of the day, on a fleet that is then thrown away, compiles and loads what the day will call."""
    check_abilities(setup, instance, has_planner=settings.rebalance)
    calm = replace(instance, traffic=None, edge_times=None)
    day = start_day(calm, problem, setup, planner_for(settings), measures=False)
    if len(instance.vehicles):
        day.operator.put_routes({0: day.operator.route(0)})
    requests = min(_WARM_UP_REQUESTS, len(instance.requests))
    if not requests:
        return
    day.dispatch_to(1)
    sign_of_life()
    started = time.perf_counter()
    done = 1
    while done < requests and time.perf_counter() - started < _WARM_UP_SECONDS:
        done = min(2 * done, requests)
        day.dispatch_to(done)
    day.happen_until(int(instance.booking_times[done - 1]) + PLANNING_INTERVAL)  # so that a policy has had a turn


class RacedDay:
    """It gives a sign of life after each change of traffic, since many of them can lie between two requests."""

    def __init__(
        self, instance: Instance, settings: Settings, problem: Problem, setup: Setup, sign_of_life: Callable[[], object]
    ) -> None:
        check_abilities(setup, instance, has_planner=settings.rebalance)
        self._day = start_day(instance, problem, setup, planner_for(settings), measures=True, on_start=sign_of_life)

    @property
    def engine(self) -> Engine:
        return self._day.engine

    @property
    def traffic_seconds(self) -> float:
        return self._day.traffic_seconds

    def dispatch(self, part: slice) -> Batch:
        """The next requests, and the events before each."""
        whole = self._day.whole
        counters_before = whole.counters.copy()
        self._day.dispatch_to(part.stop)
        return Batch(whole.decisions[part], whole.nanoseconds[part], whole.counters - counters_before)

    def finish(self) -> dict[str, Any]:
        stops, happenings = self._day.finish()
        measures = happenings.measures._asdict() if happenings.measures else None
        return {"stops": stops, "happenings": happenings._asdict() | {"measures": measures}}
