"""Dispatching requests as they arrive."""

import threading
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np

from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.seam import Decision, Outcome
from taxishare._model.settings import Settings, check_cost_range
from taxishare._model.units import COST_PER_SECOND, MAX_SEATS, MAX_SECONDS, TICKS_PER_SECOND, Int32s, to_ticks
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare._simulation.outcomes import reasons
from taxishare._simulation.run import checked_arguments


class StaleQuoteError(InputError):
    """The quote no longer holds. Ask for a new one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Quote:
    """The answer to one request, as in assignments.csv. Times are seconds, and None is what doesn't apply."""

    outcome: str  # "ride", "walk" or "unserved"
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
    """The instance's vehicles, with no requests yet. Calls from several threads take turns."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None = None,
        *,
        backend: str | None = None,
        algorithm: str | None = None,
        threads: int | None = 1,
    ) -> None:
        self._instance, self._settings = instance, checked_arguments(instance, settings)
        setup = choose(Selection(backend=backend, algorithm=algorithm, threads=threads))
        self._problem = make_problem(instance, self._settings, network_for(instance, setup.options.algorithm))
        self._engine = start_engine(self._problem, setup)
        self._lock, self._fleet_state = threading.Lock(), object()
        self._now = self._accepted = 0
        self._last_shift = instance.vehicles[np.argsort(instance.vehicles[:, 3])[-1:]]

    def quote(self, origin: str, destination: str, time: float, riders: int = 1) -> Quote:
        """The best answer now. Nothing changes until it is accepted. Origin and destination are node ids."""
        for name, node in ("origin", origin), ("destination", destination):
            if str(node) not in self._instance.node_rows:
                raise InputError(f"{name} {node!r} is not a node of {self._instance.name}")
        if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) <= MAX_SECONDS:
            raise InputError(f"time must be between 0 and {MAX_SECONDS:,} seconds, not {time!r}")
        if isinstance(riders, bool) or not isinstance(riders, Integral) or not 1 <= int(riders) <= MAX_SEATS:
            raise InputError(f"riders must be a whole number from 1 to {MAX_SEATS:,}, not {riders!r}")
        rows, ticks = self._instance.node_rows, int(to_ticks(time))
        request = np.array([[rows[str(origin)], rows[str(destination)], ticks, riders]], np.int32)
        with self._lock:
            if ticks < self._now:
                now = self._now / TICKS_PER_SECOND
                raise InputError(f"time {time!r} is in the past: a request at {now} s has been accepted")
            check_cost_range(self._problem.rules, self._last_shift, self._accepted)
            decisions, state = self._engine.quote(request).decisions, self._fleet_state
        answer = Decision(*decisions[0].tolist())
        if answer.outcome == Outcome.UNSERVED:
            reason = reasons(self._instance, self._settings, request, decisions)[0]
            return Quote(outcome="unserved", reason=reason, _request=request, _fleet_state=state)
        cost, first_walk = answer.cost / COST_PER_SECOND, answer.pickup_walk / TICKS_PER_SECOND
        if answer.outcome == Outcome.WALK:
            return Quote(outcome="walk", cost=cost, walk=first_walk, _request=request, _fleet_state=state)
        return Quote(
            outcome="ride",
            vehicle=self._instance.vehicle_ids[answer.vehicle],
            pickup=self._instance.node_ids[answer.pickup],
            dropoff=self._instance.node_ids[answer.dropoff],
            pickup_after=answer.pickup_after,
            dropoff_after=answer.dropoff_after,
            cost=cost,
            walk_to_pickup=first_walk,
            walk_from_dropoff=answer.dropoff_walk / TICKS_PER_SECOND,
            walk=(answer.pickup_walk + answer.dropoff_walk) / TICKS_PER_SECOND,
            _request=request,
            _fleet_state=state,
        )

    def accept(self, quote: Quote) -> None:
        """Commit to a quote. That makes every other open quote stale."""
        if not isinstance(quote, Quote):
            raise InputError(f"expected a Quote, not {type(quote).__name__}")
        with self._lock:
            if quote._fleet_state is not self._fleet_state:
                raise StaleQuoteError(
                    "the quote is stale: a quote has been accepted since, or another dispatcher gave it"
                )
            self._fleet_state, self._now = object(), int(quote._request[0, 2])
            if quote.outcome == "ride":
                self._engine.dispatch(quote._request)
                self._accepted += 1
