"""Feeding an instance's requests to an engine, in slices."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.network import Network
from taxishare._model.seam import PHASES, Batch, Engine, Problem
from taxishare._model.settings import Settings, allowed_nodes, check_cost_range, rules_of
from taxishare._model.units import Int32s, Int64s
from taxishare._preprocess.network import prepare
from taxishare._runtime.cores import keeping_affinity
from taxishare._simulation.choice import Setup, load_backend

_SLICE_SECONDS = 0.05  # Ctrl-C and progress bars get their turn between slices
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
    return prepare(instance, labels=algorithm == "labels", cache=cache) if algorithm in ("karri", "labels") else None


def make_problem(instance: Instance, settings: Settings, network: Network | None) -> Problem:
    rules, allowed, car_nodes = rules_of(settings), allowed_nodes(instance, settings), instance.car_nodes.copy()
    check_cost_range(rules, instance.vehicles, len(instance.requests))
    allowed.flags.writeable = car_nodes.flags.writeable = False
    vehicles = np.ascontiguousarray(instance.vehicles)
    return Problem(instance.car, instance.walk, car_nodes, allowed, vehicles, rules, network)


def start_engine(problem: Problem, setup: Setup) -> Engine:
    with keeping_affinity():
        return load_backend(setup.backend).engine(problem, setup.options)


def team_of(engine: Engine, setup: Setup) -> int:
    """The threads that the engine really gets. One that doesn't tell counts as getting those asked for."""
    team = getattr(engine, "team", None)
    return int(team()) if callable(team) else setup.options.threads


def drive(problem: Problem, requests: Int32s, setup: Setup, report: Callable[[int], object] = int) -> Result:
    """Dispatch all requests. `report` is told how many more are done."""
    engine, requests = start_engine(problem, setup), np.ascontiguousarray(requests)
    whole, done, size, seconds = Batch.zeros(len(requests)), 0, 2, 0.0
    while done < len(requests):
        part = slice(done, done + size)
        started = time.perf_counter()
        batch = engine.dispatch(requests[part])
        took = time.perf_counter() - started
        if np.shape(batch.decisions) != whole.decisions[part].shape:
            raise BackendError(
                f"{setup} returned decisions of shape {np.shape(batch.decisions)} for {len(requests[part])} requests"
            )
        whole.decisions[part], whole.nanoseconds[part] = batch.decisions, batch.nanoseconds
        whole.counters[:] += batch.counters
        report(len(batch.decisions))
        done, seconds = done + size, seconds + took
        size = max(1, min(2 * size, _LONGEST_SLICE, int(size * _SLICE_SECONDS / max(took, 1e-9))))
    stops = engine.stops()
    stops = stops[np.argsort(stops[:, 0], kind="stable")]
    return Result(setup, load_backend(setup.backend).threading_layer(), *whole, stops, seconds, team_of(engine, setup))
