"""The service totals as a planner reads them: their names, units and meanings."""

from collections.abc import Mapping
from enum import Enum
from typing import Any, NamedTuple

from taxishare._simulation.headline import percent

MISSING = "–"
_FEW = 100  # a smaller amount keeps a decimal


class Unit(Enum):
    """Its symbol, the factor from the stored figure, and the most decimals."""

    COUNT = "", 1, 0
    NUMBER = "", 1, 2
    SHARE = "%", 100, 1
    MINUTES = "min", 1 / 60, 1
    KM = "km", 1, 1
    HOURS = "h", 1, 1

    def __init__(self, symbol: str, factor: float, decimals: int) -> None:
        self.symbol = symbol
        self.factor = factor
        self.decimals = decimals

    def text(self, value: float | None) -> str:
        if value is None:
            return MISSING
        if self is Unit.SHARE:
            return percent(value).replace("-", "\N{MINUS SIGN}")
        return self._amount(value, "", self.symbol)

    def change(self, before: float | None, after: float | None) -> str:
        if before is None or after is None:
            return MISSING
        if round((after - before) * self.factor, self.decimals) == 0:
            return "0"
        return self._amount(after - before, "+", "points" if self is Unit.SHARE else self.symbol)

    def _amount(self, value: float, sign: str, symbol: str) -> str:
        amount = value * self.factor
        places = self.decimals if abs(amount) < _FEW else 0
        return f"{amount:{sign},.{places}f} {symbol}".strip().replace("-", "\N{MINUS SIGN}")


class Measure(NamedTuple):
    key: str  # under "service" in a summary
    name: str
    unit: Unit
    meaning: str = ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit.symbol})" if self.unit.symbol else self.name

    def text(self, service: Mapping[str, Any]) -> str:
        return self.unit.text(service.get(self.key))


OUTCOMES = "What became of the requests"
GROUPS = {
    OUTCOMES: (
        Measure("share_rides", "share that rides", Unit.SHARE, "Of all requests, leaving out cancelled rides."),
        Measure("rides", "rides", Unit.COUNT, "A group that asks together is one request and one ride."),
        Measure(
            "walks", "walked all the way", Unit.COUNT, "Walking beat every ride, or the origin is the destination."
        ),
        Measure("mean_walk_only_seconds", "mean walk all the way", Unit.MINUTES),
        Measure("max_walk_only_seconds", "longest walk all the way", Unit.MINUTES),
        Measure("cancelled", "cancelled", Unit.COUNT, "Given a ride, and withdrawn before the pickup."),
        Measure("share_served", "served", Unit.SHARE, "All but the unserved. A walk of any length counts."),
        Measure("unserved", "unserved", Unit.COUNT, "Refused: no ride, and no walk either."),
    ),
    "Riders' time": (
        Measure(
            "mean_wait_seconds",
            "mean wait",
            Unit.MINUTES,
            "From the wished departure until the vehicle leaves the pickup, with the walk there.",
        ),
        Measure("p95_wait_seconds", "95th percentile of wait", Unit.MINUTES, "One ride in twenty waits longer."),
        Measure("mean_ride_seconds", "mean time on board", Unit.MINUTES),
        Measure("mean_walk_seconds", "mean walk", Unit.MINUTES, "To the pickup and from the dropoff, together."),
        Measure("mean_trip_seconds", "mean trip", Unit.MINUTES, "From the wished departure to the destination."),
        Measure("p95_trip_seconds", "95th percentile of trip", Unit.MINUTES),
        Measure("time_detour_factor", "detour factor in time", Unit.NUMBER, "Time on board over the direct drive's."),
    ),
    "Later than the limits": (
        Measure("share_late", "share of rides late", Unit.SHARE, "Past the wait limit, the trip limit, or both."),
        Measure("late_rides", "late rides", Unit.COUNT),
        Measure("late_riders", "late riders", Unit.COUNT, "The people in those rides."),
        Measure("late_pickups", "picked up late", Unit.COUNT, "Rides past the wait limit."),
        Measure("max_late_pickup_seconds", "latest pickup", Unit.MINUTES, "How far past that limit."),
        Measure("late_dropoffs", "delivered late", Unit.COUNT, "Rides past the trip limit."),
        Measure("max_late_dropoff_seconds", "latest arrival", Unit.MINUTES, "How far past that limit."),
    ),
    "Sharing": (
        Measure("share_pooled", "rides pooled", Unit.SHARE, "With another request on board for some of the way."),
        Measure("occupancy", "occupancy", Unit.NUMBER, "Mean riders on board while driving, empty drives included."),
        Measure("passenger_km", "passenger distance", Unit.KM, "What each rider rode, summed: passenger-km."),
        Measure(
            "detour_factor",
            "detour factor",
            Unit.NUMBER,
            "The distance that riders rode over their direct distance. Walking can bring it below 1.",
        ),
        Measure("direct_km", "direct distance", Unit.KM, "If each ride were a car trip of its own, door to door."),
        Measure(
            "saved_km", "driving saved", Unit.KM, "Direct distance less distance driven. Negative is more driving."
        ),
        Measure("share_saved", "share of driving saved", Unit.SHARE, "Of the direct distance."),
    ),
    "The fleet": (
        Measure("vehicles_used", "vehicles used", Unit.COUNT, "Those that gave a ride."),
        Measure("vehicle_hours", "time on duty", Unit.HOURS, "All vehicles' shifts, summed."),
        Measure("rides_per_vehicle_hour", "rides per vehicle-hour", Unit.NUMBER, "For each hour on duty."),
        Measure("driven_km", "distance driven", Unit.KM),
        Measure("loaded_km", "distance loaded", Unit.KM),
        Measure("empty_km", "distance empty", Unit.KM, "With nobody on board, moves included."),
        Measure("share_empty", "empty share", Unit.SHARE, "Of the distance driven."),
        Measure("move_km", "distance of moves", Unit.KM, "Idle vehicles that were sent elsewhere."),
        Measure("driven_hours", "time driven", Unit.HOURS),
        Measure("loaded_hours", "time loaded", Unit.HOURS),
        Measure("empty_hours", "time empty", Unit.HOURS),
        Measure("move_hours", "time of moves", Unit.HOURS),
    ),
}
MEASURES = {measure.key: measure for group in GROUPS.values() for measure in group}
