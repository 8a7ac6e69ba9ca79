"""Feeding an instance's requests to an engine, in slices."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.network import Network
from taxishare._model.options import ALGORITHMS
from taxishare._model.seam import PHASES, STOP_COLUMNS, Batch, Engine, Problem, StopRow
from taxishare._model.settings import Settings, allowed_nodes, check_cost_range, rules_of
from taxishare._model.units import Int32s, Int64s
from taxishare._preprocess.network import prepare
from taxishare._runtime.cores import keeping_affinity
from taxishare._simulation.choice import Setup, load_backend

_SLICE_SECONDS = 0.05  # Ctrl-C and progress bars get their turn between slices
_FIRST_SLICE = 2
_LONGEST_SLICE = 4096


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


def drive(problem: Problem, requests: Int32s, setup: Setup, report: Callable[[int], object] | None = None) -> Result:
    """Dispatch all requests. After each slice, `report` is told how many more are done."""
    engine = start_engine(problem, setup)
    requests = np.ascontiguousarray(requests)
    whole = Batch.zeros(len(requests))
    total_seconds = 0.0
    done = 0
    size = _FIRST_SLICE
    while done < len(requests):
        part = slice(done, done + size)
        started = time.perf_counter()
        batch = engine.dispatch(requests[part])
        seconds = time.perf_counter() - started

        count = len(requests[part])
        if np.shape(batch.decisions) != whole.decisions[part].shape:
            raise BackendError(f"{setup} returned decisions of shape {np.shape(batch.decisions)} for {count} requests")
        whole.decisions[part] = batch.decisions
        whole.nanoseconds[part] = batch.nanoseconds
        whole.counters[:] += batch.counters
        total_seconds += seconds
        done += count
        if report is not None:
            report(count)
        size = _next_size(size, seconds)
    return Result(
        setup=setup,
        threading_layer=load_backend(setup.backend).threading_layer(),
        decisions=whole.decisions,
        nanoseconds=whole.nanoseconds,
        counters=whole.counters,
        stops=stops_of(engine, setup),
        dispatch_seconds=total_seconds,
        team=team_of(engine, setup),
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
    return stops[np.argsort(columns(StopRow, stops).vehicle, kind="stable")]
