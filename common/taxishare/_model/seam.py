"""What a backend is given, and what it returns. Nodes and vehicles are rows, and times are ticks."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.network import Network
from taxishare._model.options import Offer, Options
from taxishare._model.settings import Rules
from taxishare._model.units import Bools, Int32s, Int64s

PHASES = ("init", "pd", "elliptic", "ordinary", "pbns", "pals", "dals", "update")
COUNTERS = ("nodes_settled", "entries_scanned", "insertions_tried", "results_allocated")
STOP_COLUMNS = ("vehicle", "node", "arr", "dep", "load", "number")


class Outcome(IntEnum):
    UNSERVED = 0
    WALK = 1
    RIDE = 2


class Decision(NamedTuple):
    """A row of `Batch.decisions`, with -1 for what doesn't apply. The fields up to `cost` are the answer."""

    outcome: int = Outcome.UNSERVED
    vehicle: int = -1
    pickup: int = -1
    dropoff: int = -1
    pickup_after: int = -1
    dropoff_after: int = -1
    cost: int = -1
    pickup_walk: int = -1  # for outcome WALK, the whole walk
    dropoff_walk: int = -1
    pickup_stop: int = -1  # the stop's number among its vehicle's
    dropoff_stop: int = -1
    pickups: int = 0  # how many there were to choose from
    dropoffs: int = 0


ANSWER = slice(Decision._fields.index("cost") + 1)


class Batch(NamedTuple):
    decisions: Int64s  # requests by the fields of Decision
    nanoseconds: Int64s  # requests by PHASES
    counters: Int64s  # by COUNTERS, summed over the batch

    @staticmethod
    def zeros(requests: int) -> "Batch":
        shapes = (requests, len(Decision._fields)), (requests, len(PHASES)), (len(COUNTERS),)
        return Batch(*(np.zeros(shape, np.int64) for shape in shapes))


@dataclass(frozen=True, eq=False)
class Problem:
    """All arrays are read-only. `network` is prepared for the algorithms `karri` and `labels`, else None."""

    car: Graph
    walk: Graph
    car_nodes: Bools
    allowed: Bools  # where riders may board or leave
    vehicles: Int32s  # by the fields of Vehicle
    rules: Rules
    network: Network | None


class Engine(Protocol):
    """A fleet in mid-simulation. Requests (rows by the fields of Request) come in order of time.

    An engine may also have a method `team() -> int`: the number of threads that its runtime really gives it. That is
    the smallest team that any of its parallel regions got, probed at the start. Results record it. An engine without
    the method counts as running on the threads that were asked for.
    """

    def dispatch(self, requests: Int32s) -> Batch:
        """Answer each request, and apply its insertion."""

    def quote(self, requests: Int32s) -> Batch:
        """Answer a slice of one request, and change nothing."""

    def stops(self) -> Int32s:
        """All stops, past and planned, by STOP_COLUMNS. Those of a vehicle come in the order driven."""


class Backend(Protocol):
    """The object behind an entry point of the group `taxishare.backends`; a module will do."""

    def offers(self) -> Mapping[str, Offer]:
        """By algorithm, fastest first. Raises BackendError if the backend can't run here."""

    def threading_layer(self) -> str: ...

    def engine(self, problem: Problem, options: Options) -> Engine: ...
