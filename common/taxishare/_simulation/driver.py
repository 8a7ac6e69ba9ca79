"""Feeding an instance's requests to an engine, in slices."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.network import Network
from taxishare._model.options import ALGORITHMS
from taxishare._model.seam import PHASES, STOP_COLUMNS, Batch, Engine, Problem
from taxishare._model.settings import Settings, allowed_nodes, check_cost_range, rules_of
from taxishare._model.units import Bools, Int32s, Int64s
from taxishare._preprocess.network import prepare
from taxishare._runtime.cores import keeping_affinity
from taxishare._simulation.choice import Setup, load_backend
from taxishare._simulation.logbook import by_vehicle
from taxishare._simulation.measures import Measures

_SLICE_SECONDS = 0.05  # Ctrl-C and progress bars get their turn between slices
_FIRST_SLICE = 2
_LONGEST_SLICE = 4096


class Happenings(NamedTuple):
    """What came of a day's operations."""

    cancelled: Bools  # by request: whether its cancellation took effect
    moves: Int32s  # those that took effect, as rows of Move
    ends_a_move: Bools  # by stop
    measures: Measures | None  # only if they were asked for, and the traffic changes
    traffic_seconds: float  # spent on new networks. That is preprocessing, so it is no part of `dispatch_seconds`.


@dataclass(frozen=True, eq=False)
class Result:
    setup: Setup
    threading_layer: str
    decisions: Int64s
    nanoseconds: Int64s
    counters: Int64s
    stops: Int32s  # by vehicle, then in the order driven
    dispatch_seconds: float
    team: int  # the threads that really ran, which may be fewer than `setup` asks for
    happenings: Happenings | None = None

    @property
    def us_per_request(self) -> float:
        return self.dispatch_seconds * 1e6 / max(1, len(self.decisions))

    @property
    def phases_us(self) -> dict[str, float]:
        means = self.nanoseconds.sum(axis=0) / 1000 / max(1, len(self.decisions))
        return dict(zip(PHASES, means.tolist(), strict=True))


def network_for(instance: Instance, algorithm: str, *, cache: bool = True) -> Network | None:
    """What preprocessing gives this algorithm. Only the built-in ones get anything."""
    if algorithm not in ALGORITHMS:
        return None
    return prepare(instance, labels=algorithm == "labels", cache=cache)


def make_problem(instance: Instance, settings: Settings, network: Network | None) -> Problem:
    """Raises InputError if the settings don't suit the instance."""
    rules = rules_of(settings)
    allowed = allowed_nodes(instance, settings)
    check_cost_range(rules, instance.vehicles, len(instance.requests))
    car_nodes = instance.car_nodes.copy()
    vehicles = np.ascontiguousarray(instance.vehicles)
    for array in (allowed, car_nodes, vehicles):
        array.flags.writeable = False
    return Problem(
        car=instance.car,
        walk=instance.walk,
        car_nodes=car_nodes,
        allowed=allowed,
        vehicles=vehicles,
        rules=rules,
        network=network,
    )


def start_engine(problem: Problem, setup: Setup) -> Engine:
    with keeping_affinity():
        return load_backend(setup.backend).engine(problem, setup.options)


def team_of(engine: Engine, setup: Setup) -> int:
    """The threads that the engine really gets. One that doesn't tell counts as getting those asked for."""
    team = getattr(engine, "team", None)
    return int(team()) if callable(team) else setup.options.threads


class Day(Protocol):
    """A simulation under way."""

    whole: Batch  # filled as far as the requests are dispatched

    @property
    def engine(self) -> Engine: ...

    @property
    def traffic_seconds(self) -> float: ...

    def dispatch_to(self, last: int) -> None:
        """Dispatch the requests before this row."""

    def finish(self) -> tuple[Int32s, Happenings | None]:
        """Returns all stops, by vehicle and in the order driven."""


class _PlainDay:
    """Requests alone, which every engine takes."""

    traffic_seconds = 0.0

    def __init__(self, problem: Problem, requests: Int32s, setup: Setup) -> None:
        self.engine = start_engine(problem, setup)
        self.whole = Batch.zeros(len(requests))
        self._requests = np.ascontiguousarray(requests)
        self._setup = setup
        self._done = 0

    def dispatch_to(self, last: int) -> None:
        part = slice(self._done, last)
        batch = self.engine.dispatch(self._requests[part])
        shape = np.shape(batch.decisions)
        if shape != self.whole.decisions[part].shape:
            raise BackendError(f"{self._setup} returned decisions of shape {shape} for {last - self._done} requests")
        self.whole.decisions[part] = batch.decisions
        self.whole.nanoseconds[part] = batch.nanoseconds
        self.whole.counters[:] += batch.counters
        self._done = last

    def finish(self) -> tuple[Int32s, None]:
        return stops_of(self.engine, self._setup), None


def drive(problem: Problem, requests: Int32s, setup: Setup, report: Callable[[int], object] | None = None) -> Result:
    """Dispatch all requests, with no operations. After each slice, `report` is told how many more are done."""
    return feed(_PlainDay(problem, requests, setup), setup, report)


def feed(day: Day, setup: Setup, report: Callable[[int], object] | None) -> Result:
    """Run a day to its end."""
    requests = len(day.whole.decisions)
    total_seconds = 0.0
    done = 0
    size = _FIRST_SLICE
    while done < requests:
        count = min(size, requests - done)
        started = time.perf_counter()
        day.dispatch_to(done + count)
        seconds = time.perf_counter() - started
        total_seconds += seconds
        done += count
        if report is not None:
            report(count)
        size = _next_size(size, seconds)
    dispatch_seconds = total_seconds - day.traffic_seconds
    stops, happenings = day.finish()
    return Result(
        setup=setup,
        threading_layer=load_backend(setup.backend).threading_layer(),
        decisions=day.whole.decisions,
        nanoseconds=day.whole.nanoseconds,
        counters=day.whole.counters,
        stops=stops,
        dispatch_seconds=dispatch_seconds,
        team=team_of(day.engine, setup),
        happenings=happenings,
    )


def _next_size(size: int, seconds: float) -> int:
    """As many requests as would fill a slice at the last one's pace, but at most twice as many as it had."""
    fitting = int(size * _SLICE_SECONDS / max(seconds, 1e-9))
    return max(1, min(fitting, 2 * size, _LONGEST_SLICE))


def stops_of(engine: Engine, setup: Setup) -> Int32s:
    """The engine's stops by vehicle, and then in the order driven."""
    stops = engine.stops()
    if np.shape(stops)[1:] != (len(STOP_COLUMNS),):
        raise BackendError(f"{setup} returned stops of shape {np.shape(stops)}, not rows of {', '.join(STOP_COLUMNS)}")
    return by_vehicle(stops)
