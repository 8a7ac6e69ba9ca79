"""A quote, as the caller sees it."""

import datetime as dt
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar, cast

from taxishare._live.bookings import Booking
from taxishare._live.plain import as_json, plain, summary
from taxishare._model.errors import InputError
from taxishare._model.instance import Request
from taxishare._model.seam import Decision
from taxishare._model.units import Int32s

_Value = TypeVar("_Value")


class StaleQuoteError(InputError):
    """The quote no longer holds. Ask for a new one."""


class Deadlines(NamedTuple):
    """In ticks."""

    pickup: int
    arrival: int


class Details(NamedTuple):
    preview: Booking  # what accepting would give, but for the id
    quoted: Deadlines | None  # the times of a ride
    limits: Deadlines | None  # the ends of its wait limit and its trip limit


class Terms:
    """What lies behind a quote. Its details cost about as much as the search, so they wait until they are read."""

    def __init__(
        self,
        request: Request,
        now: int,
        answer: Decision,
        plan: Int32s | None,
        version: object,
        lock: AbstractContextManager[Any],
        work_out: Callable[["Terms"], Details],
    ) -> None:
        self.request = request
        self.now = now
        self.answer = answer
        self.plan = plan  # the route of a ride's vehicle, as it was
        self.version = version  # stands for the state of the fleet
        self.lock = lock  # the dispatcher's, which also tells whose quote this is
        self.is_booked = False
        self._details: Details | Callable[[Terms], Details] = work_out

    def details(self) -> Details:
        if isinstance(self._details, Details):
            return self._details
        with self.lock:
            details = self._details  # the thread that had the lock may have worked them out
            self._details = details if isinstance(details, Details) else details(self)
            return self._details

    def __getstate__(self) -> dict[str, Any]:
        """A copy or pickle can be read, but not accepted: it holds nothing of the dispatcher."""
        self.details()
        return self.__dict__ | {"lock": nullcontext()}


class _Detail(Generic[_Value]):
    """An attribute of a quote that is read from its preview."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, quote: "Quote | None", owner: type) -> _Value:
        return cast(_Value, self if quote is None else getattr(quote._terms.details().preview, self._name))


@dataclass(frozen=True, kw_only=True, eq=False)
class Quote:
    """The answer to one request. Times are seconds, and None is what doesn't apply.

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
        origin: The id of the node where the riders start.
        destination: The id of the node where they want to be.
        riders: How many seats they need.
        time: When they asked.
        departure: When they can leave the origin.
        pickup_lat: The pickup's latitude.
        pickup_lon: Its longitude.
        dropoff_lat: The dropoff's latitude.
        dropoff_lon: Its longitude.
        pickup_time: When the vehicle leaves the pickup with the riders.
        dropoff_time: When it reaches the dropoff.
        arrival_time: When the riders reach the destination, on foot from the dropoff or all the way.
        pickup_datetime: `pickup_time` as a datetime, if the dispatcher knows the date.
        arrival_datetime: The same for `arrival_time`.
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
    _terms: Terms = field(repr=False)

    origin = _Detail[str]()
    destination = _Detail[str]()
    riders = _Detail[int]()
    time = _Detail[float]()
    departure = _Detail[float]()
    pickup_lat = _Detail[float | None]()
    pickup_lon = _Detail[float | None]()
    dropoff_lat = _Detail[float | None]()
    dropoff_lon = _Detail[float | None]()
    pickup_time = _Detail[float | None]()
    dropoff_time = _Detail[float | None]()
    arrival_time = _Detail[float | None]()
    pickup_datetime = _Detail[dt.datetime | None]()
    arrival_datetime = _Detail[dt.datetime | None]()

    def to_dict(self) -> dict[str, Any]:
        """All attributes, with datetimes as ISO 8601 text."""
        return {name: plain(getattr(self, name)) for name in _ATTRIBUTES}

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return as_json(self.to_dict())

    def __repr__(self) -> str:
        return summary(self, "outcome", "vehicle", "pickup", "dropoff", "pickup_time", "arrival_time", "cost", "reason")


def quote_of(fields: dict[str, object], terms: Terms) -> Quote:
    """`Quote(**fields, _terms=terms)`, without the call for each field that a frozen class makes."""
    quote = object.__new__(Quote)
    vars(quote).update(fields, _terms=terms)
    return quote


_ATTRIBUTES = [
    *(name for name in Quote.__annotations__ if not name.startswith("_")),
    *(name for name, value in vars(Quote).items() if isinstance(value, _Detail)),
]
