"""One round of a race: every entrant gets a fresh process, and all take turns on the same slices of the day."""

import logging
import os
import random
import secrets
import tempfile
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import psutil

from taxishare._formats.snapshot import pack_instance
from taxishare._formats.stored import Stored
from taxishare._model.errors import BackendError, InputError
from taxishare._model.instance import Instance
from taxishare._model.seam import STOP_COLUMNS
from taxishare._model.settings import Settings
from taxishare._racing.child import PATIENCE, SLOW_START, Child, Tick
from taxishare._racing.entrants import Entrant, start_racer
from taxishare._racing.load import LoadMeter, own_cores
from taxishare._racing.turns import orders, slices
from taxishare._runtime.cores import usable_cores
from taxishare._simulation.driver import Happenings, Result, make_problem, network_for
from taxishare._simulation.measures import Measures

log = logging.getLogger("taxishare")


@dataclass
class Heat:
    """What came of one round. Times compare best within a heat."""

    id: str = field(default_factory=lambda: secrets.token_hex(6))
    results: dict[Entrant, Result] = field(default_factory=dict)
    failures: dict[Entrant, Exception] = field(default_factory=dict)
    load: LoadMeter = field(default_factory=LoadMeter)
    start_seconds: float = 0.0  # to start all the processes

    def record(self) -> Stored:
        return {"heat": self.id, "load": self.load.record()}


def _array_bytes(value: object) -> int:
    if is_dataclass(value):
        return sum(_array_bytes(getattr(value, part.name)) for part in fields(value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


def _first_time_work(entrant: Entrant) -> set[tuple[object, ...]]:
    """Names for what an entrant may have to compile or preprocess, and then leaves in a cache for others."""
    algorithm = entrant.setup.options.algorithm
    work: set[tuple[object, ...]] = {(entrant.build, algorithm, entrant.setup.backend)}
    if entrant.build:
        work.add((entrant.build, algorithm))
    return work


class Track(ExitStack):
    """An instance and its settings, on which any number of heats can run."""

    def __init__(
        self, instance: Instance, settings: Settings, patience: float = PATIENCE, slice_requests: int | None = None
    ) -> None:
        super().__init__()
        self.instance = instance
        self.settings = settings
        self.patience = patience
        self._slices = slices(len(instance.requests), slice_requests)
        problem = make_problem(instance, settings, None)
        self._node_flags = problem.car_nodes, problem.allowed
        self._network_bytes: dict[str, int] = {}
        self._cached_work: set[tuple[object, ...]] = set()
        self._has_warned_of_spinning = False
        self._snapshot = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="taxishare-")), "instance.npz")
        self._snapshot.write_bytes(pack_instance(replace(instance, boarding=None)))  # `allowed` has that too

    def __enter__(self) -> Self:
        return self

    def run(
        self, entrants: Sequence[Entrant], report: Tick = int, interlude: Callable[[], object] | None = None
    ) -> Heat:
        """A failure ends only its own entrant. `interlude` runs when half of the day is done, while all wait."""
        heat = Heat()
        racers: dict[Entrant, Child] = {}
        try:
            started = time.monotonic()
            self._start(self._with_networks(entrants, heat), racers, heat)
            heat.start_seconds = time.monotonic() - started
            self._pin(racers, heat, random.choice(own_cores()))
            middle = len(self._slices) // 2
            turn_orders = orders(list(racers), random.Random(heat.id))
            for part, pause in (self._slices[:middle], interlude), (self._slices[middle:], None):
                self._take_turns(list(zip(part, turn_orders, strict=False)), racers, heat, report)
                if pause:
                    pause()
            self._finish(entrants, racers, heat)
        finally:
            for racer in racers.values():
                racer.close()
        return heat

    def run_stepwise(self, entrant: Entrant, heat: Heat, core: int) -> Generator[int, None, None]:
        """Fills the heat. It pauses after the start and after each turn, and then yields how many requests are done."""
        racers: dict[Entrant, Child] = {}
        try:
            self._start(self._with_networks([entrant], heat), racers, heat)
            self._pin(racers, heat, core)
            yield 0
            for first, last in self._slices:
                self._ask(entrant, racers, heat, "turn", first, last)
                yield last
            self._finish([entrant], racers, heat)
        finally:
            for racer in racers.values():
                racer.close()

    def _finish(self, entrants: Sequence[Entrant], racers: dict[Entrant, Child], heat: Heat) -> None:
        for entrant in entrants:
            if outcome := self._ask(entrant, racers, heat, "finish"):
                heat.results[entrant] = _result_of(entrant, outcome)

    def _with_networks(self, entrants: Sequence[Entrant], heat: Heat) -> list[Entrant]:
        """Preprocesses here, once and with a progress bar. Returns the entrants whose network could be made."""
        for entrant in entrants:
            algorithm = entrant.setup.options.algorithm
            if algorithm not in self._network_bytes:
                try:
                    self._network_bytes[algorithm] = _array_bytes(network_for(self.instance, algorithm))
                except InputError as error:
                    heat.failures[entrant] = error
        return [entrant for entrant in entrants if entrant not in heat.failures]

    def _start(self, entrants: Sequence[Entrant], racers: dict[Entrant, Child], heat: Heat) -> None:
        """Several start at once, but never two that would compile or preprocess the same thing."""
        copies = sum(self._network_bytes[entrant.setup.options.algorithm] for entrant in entrants)
        copy_network = copies < psutil.virtual_memory().available / 2
        settings = asdict(replace(self.settings, stops=None))  # `allowed` has the stops
        if not self.settings.rebalance:
            del settings["rebalance"]  # an earlier commit doesn't know it
        is_operated = bool(self.instance.operations) or self.settings.rebalance
        case = str(self._snapshot), settings, *self._node_flags
        waiting = list(entrants)
        starting: deque[Entrant] = deque()
        while waiting or starting:
            under_way = {work for entrant in starting for work in _first_time_work(entrant)} - self._cached_work
            entrant = next((entrant for entrant in waiting if not _first_time_work(entrant) & under_way), None)
            if entrant and len(starting) <= usable_cores():
                waiting.remove(entrant)
                starting.append(entrant)
                backend, options = entrant.setup
                arguments = *case, backend, asdict(options), copy_network, is_operated
                racers[entrant] = start_racer(entrant.build)
                racers[entrant].send(("start", arguments))
            else:
                entrant = starting.popleft()
                self._receive(entrant, racers, heat, self.patience * SLOW_START)
                self._cached_work |= _first_time_work(entrant)

    def _pin(self, racers: dict[Entrant, Child], heat: Heat, core: int) -> None:
        """Cores differ in speed from moment to moment, so one-thread setups share one, and teams start there."""
        if hasattr(os, "sched_setaffinity"):
            for entrant in list(racers):
                self._ask(entrant, racers, heat, "pin", core)

    def _take_turns(
        self,
        turns: Sequence[tuple[tuple[int, int], list[Entrant]]],
        racers: dict[Entrant, Child],
        heat: Heat,
        report: Tick,
    ) -> None:
        used = {entrant: self._ask(entrant, racers, heat, "processor_seconds") or 0.0 for entrant in list(racers)}
        restless: Counter[Entrant] = Counter()
        heat.load.start(sum(used.values()))
        for (first, last), order in turns:
            for entrant in order:
                if reply := self._ask(entrant, racers, heat, "turn", first, last):
                    used[entrant], is_asleep = reply
                    if not is_asleep:
                        restless[entrant] += 1
                report(last - first)
        heat.load.stop(sum(used.values()))
        for entrant, count in restless.items():
            if count > len(turns) / 2 and not self._has_warned_of_spinning:
                log.warning("Warning: the threads of %s keep spinning after its turns, which slows the others", entrant)
                self._has_warned_of_spinning = True

    def _ask(self, entrant: Entrant, racers: dict[Entrant, Child], heat: Heat, command: str, *arguments: object) -> Any:
        """The reply, or None from an entrant that has failed."""
        if entrant not in racers:
            return None
        racers[entrant].send((command, arguments))
        return self._receive(entrant, racers, heat, self.patience)

    def _receive(self, entrant: Entrant, racers: dict[Entrant, Child], heat: Heat, first_wait: float) -> Any:
        try:
            return racers[entrant].receive(first_wait, self.patience)
        except BackendError as error:
            heat.failures[entrant] = error
            racers.pop(entrant).close()
            return None


def _result_of(entrant: Entrant, outcome: dict[str, Any]) -> Result:
    stops = outcome["stops"]
    by_vehicle = np.argsort(stops[:, STOP_COLUMNS.index("vehicle")], kind="stable")
    parts = outcome | {"stops": stops[by_vehicle]}
    if happenings := outcome.get("happenings"):
        measures = Measures(**happenings["measures"]) if happenings["measures"] else None
        parts["happenings"] = Happenings(**(happenings | {"measures": measures}))
    return Result(setup=entrant.setup, **parts)
