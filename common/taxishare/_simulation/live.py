"""Dispatching requests as they arrive."""

import threading
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from taxishare._model.arguments import whole_number
from taxishare._model.columns import columns
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.seam import Decision, Outcome
from taxishare._model.settings import Settings, check_cost_range
from taxishare._model.units import COST_PER_SECOND, MAX_SEATS, MAX_SECONDS, TICKS_PER_SECOND, Int32s, Int64s, to_ticks
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare._simulation.outcomes import reasons
from taxishare._simulation.run import checked_arguments


class StaleQuoteError(InputError):
    """The quote no longer holds. Ask for a new one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Quote:
    """The answer to one request, as in assignments.csv. Times are seconds, and None is what doesn't apply.

    Attributes:
        outcome: "ride", "walk" or "unserved".
        vehicle: The id of the vehicle.
        pickup: The id of the node where the riders board.
        dropoff: The id of the node where they alight.
        pickup_after: The position, among the vehicle's stops ahead, of the stop that the pickup follows or joins.
        dropoff_after: The same for the dropoff.
        cost: The model's cost, in seconds.
        walk_to_pickup: The walk from the origin to the pickup.
        walk_from_dropoff: The walk from the dropoff to the destination.
        walk: Both walks of a ride, or the whole way on foot.
        reason: Why the request is unserved.
    """

    outcome: str
    vehicle: str | None = None
    pickup: str | None = None
    dropoff: str | None = None
    pickup_after: int | None = None
    dropoff_after: int | None = None
    cost: float | None = None
    walk_to_pickup: float | None = None
    walk_from_dropoff: float | None = None
    walk: float | None = None
    reason: str | None = None
    _request: Int32s = field(repr=False)
    _fleet_state: object = field(repr=False)


class Dispatcher:
    """The instance's vehicles, with no requests yet. Calls from several threads take turns.

    Args:
        instance: The city and its vehicles. Its requests are ignored.
        settings: The limits and weights. None stands for `Settings()`.
        backend: As for `simulate`.
        algorithm: As for `simulate`.
        threads: As for `simulate`. The algorithm `labels` answers a single request on one thread.

    Raises:
        InputError: An argument is wrong, or the backend doesn't offer it.
        BackendError: The backend can't run here.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None = None,
        *,
        backend: str | None = None,
        algorithm: str | None = None,
        threads: int | None = 1,
    ) -> None:
        self._instance = instance
        self._settings = checked_arguments(instance, settings)
        setup = choose(Selection(backend=backend, algorithm=algorithm, threads=threads))
        self._problem = make_problem(instance, self._settings, network_for(instance, setup.options.algorithm))
        self._engine = start_engine(self._problem, setup)
        self._lock = threading.Lock()
        self._fleet_state = object()  # replaced by each `accept`; a quote holds only for the one that it saw
        self._now = 0  # the ticks of the last accepted request
        self._rides = 0
        # The range of costs depends on the last shift alone, so a quote need not scan the fleet.
        by_end = np.argsort(columns(Vehicle, instance.vehicles).end)
        self._last_shift = instance.vehicles[by_end[-1:]]

    def quote(self, origin: str, destination: str, time: float, riders: int = 1) -> Quote:
        """The best answer now. Nothing changes until it is accepted.

        Args:
            origin: The id of the node where the riders are.
            destination: The id of the node where they want to be.
            time: When they ask, in seconds on the instance's clock. It may not be before the last accepted request.
            riders: How many seats they need.

        Raises:
            InputError: A node is unknown, a number is out of range, or the time is in the past.
        """
        request = Request(
            origin=self._row_of("origin", origin),
            destination=self._row_of("destination", destination),
            time=_ticks_of(time),
            riders=whole_number("riders", riders, 1, MAX_SEATS),
        )
        row = np.array([request], np.int32)
        with self._lock:
            if request.time < self._now:
                now = self._now / TICKS_PER_SECOND
                raise InputError(f"time {time} is in the past: a request at {now} s has been accepted")
            check_cost_range(self._problem.rules, self._last_shift, self._rides)
            decisions = self._engine.quote(row).decisions
            fleet_state = self._fleet_state
        return self._as_quote(row, decisions, fleet_state)

    def _row_of(self, argument: str, node: object) -> int:
        if str(node) not in self._instance.node_rows:
            raise InputError(f"{argument} {node!r} is not a node of {self._instance.name}")
        return self._instance.node_rows[str(node)]

    def _as_quote(self, row: Int32s, decisions: Int64s, fleet_state: object) -> Quote:
        answer = Decision(*decisions[0].tolist())
        if answer.outcome == Outcome.UNSERVED:
            (reason,) = reasons(self._instance, self._settings, row, decisions)
            return Quote(outcome="unserved", reason=reason, _request=row, _fleet_state=fleet_state)
        cost = answer.cost / COST_PER_SECOND
        if answer.outcome == Outcome.WALK:
            walk = answer.pickup_walk / TICKS_PER_SECOND
            return Quote(outcome="walk", cost=cost, walk=walk, _request=row, _fleet_state=fleet_state)
        return Quote(
            outcome="ride",
            vehicle=self._instance.vehicle_ids[answer.vehicle],
            pickup=self._instance.node_ids[answer.pickup],
            dropoff=self._instance.node_ids[answer.dropoff],
            pickup_after=answer.pickup_after,
            dropoff_after=answer.dropoff_after,
            cost=cost,
            walk_to_pickup=answer.pickup_walk / TICKS_PER_SECOND,
            walk_from_dropoff=answer.dropoff_walk / TICKS_PER_SECOND,
            walk=(answer.pickup_walk + answer.dropoff_walk) / TICKS_PER_SECOND,
            _request=row,
            _fleet_state=fleet_state,
        )

    def accept(self, quote: Quote) -> None:
        """Commit to a quote. That makes every other open quote stale.

        Args:
            quote: One that this dispatcher has given since the last `accept`.

        Raises:
            StaleQuoteError: It is not such a quote.
        """
        if not isinstance(quote, Quote):
            raise InputError(f"quote must be a Quote, not {type(quote).__name__}")
        with self._lock:
            if quote._fleet_state is not self._fleet_state:
                raise StaleQuoteError(
                    "the quote is stale: a quote has been accepted since, or another dispatcher gave it"
                )
            self._fleet_state = object()
            self._now = Request(*quote._request[0].tolist()).time
            if quote.outcome == "ride":
                self._engine.dispatch(quote._request)
                self._rides += 1


def _ticks_of(time: float) -> int:
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) <= MAX_SECONDS:
        raise InputError(f"time must be between 0 and {MAX_SECONDS:,} seconds, not {time!r}")
    return int(to_ticks(time))
