"""Plausible bookings, cancellations, moves and traffic for any instance.

Each kind draws from random numbers of its own, so that adding one leaves the others as they are.
"""

from dataclasses import replace

import numpy as np

from taxishare._cities.demand import popular_nodes
from taxishare._model.arguments import wrong_argument
from taxishare._model.columns import columns
from taxishare._model.geography import flat_meters
from taxishare._model.instance import EdgeTime, Instance, Request
from taxishare._model.units import INFINITY, MAX_TICKS, TICKS_PER_SECOND, WEIGHT_ONE, Bools, Int64s

BOOKED_WITHIN = 7200  # seconds

_MINUTE = 60 * TICKS_PER_SECOND
_HOUR = 60 * _MINUTE
_PATIENCE = 3 * _MINUTE  # a request is cancelled no later than so long after its time
_RUSHES = ((8.0, 1.2, 0.6), (17.5, 1.5, 0.7))  # the peak's hour, its width in hours, and what it adds to the factor
_JAM_METERS = 300


def with_operations(
    instance: Instance,
    seed: int = 0,
    *,
    booked_share: float = 0,
    booked_within: int = BOOKED_WITHIN,
    cancelled_share: float = 0,
    moves: int = 0,
    traffic_changes: int = 0,
    jams: int = 0,
) -> Instance:
    """Each kind that is asked for replaces the instance's own.

    Args:
        instance: Any instance.
        seed: Of the random numbers.
        booked_share: Of the requests, which are booked from a second to `booked_within` seconds ahead.
        booked_within: Seconds.
        cancelled_share: Of the requests, which are cancelled between their booking and three minutes after their time.
        moves: How often a vehicle is sent to a popular place.
        traffic_changes: How many factors there are, evenly spaced over the hours of the requests.
        jams: How often the streets around a popular place are slow. With factors, jams begin and end at their times.
    """
    if booked_share:
        instance = _with_bookings(instance, booked_share, booked_within, np.random.default_rng([seed, 3]))
    if cancelled_share:
        instance = _with_cancellations(instance, cancelled_share, np.random.default_rng([seed, 4]))
    if moves:
        instance = _with_moves(instance, moves, np.random.default_rng([seed, 5]))
    if traffic_changes:
        instance = _with_rush_hours(instance, traffic_changes, np.random.default_rng([seed, 6]))
    if jams:
        moments = _moments(instance, traffic_changes) if traffic_changes else np.arange(*_span(instance), 5 * _MINUTE)
        instance = _with_jams(instance, jams, moments, np.random.default_rng([seed, 7]))
    return instance


def _span(instance: Instance) -> tuple[int, int]:
    """The whole hours in which the requests lie, or a day if there are none."""
    times = columns(Request, instance.requests).time
    if not len(times):
        return 0, 24 * _HOUR
    return int(times.min()) // _HOUR * _HOUR, min((int(times.max()) // _HOUR + 1) * _HOUR, MAX_TICKS)


def _moments(instance: Instance, count: int) -> Int64s:
    start, end = _span(instance)
    return start + np.arange(count) * (end - start) // count


def _chosen(count: int, share: float, random: np.random.Generator) -> Bools:
    return random.permutation(count) < round(share * count)


def _with_bookings(instance: Instance, share: float, most_seconds: int, random: np.random.Generator) -> Instance:
    times = columns(Request, instance.requests).time
    is_ahead = _chosen(len(times), share, random)
    notice = random.integers(1, most_seconds, len(times), endpoint=True) * TICKS_PER_SECOND
    booked = np.where(is_ahead, np.maximum(times - notice, 0), times).astype(np.int32)
    cancelled = instance.cancelled
    if cancelled is not None:
        cancelled = np.maximum(cancelled, booked + 1)
    return replace(instance, booked=booked, cancelled=cancelled, states_booked=None).in_dispatch_order()


def _with_cancellations(instance: Instance, share: float, random: np.random.Generator) -> Instance:
    booked = instance.booking_times
    latest = columns(Request, instance.requests).time + _PATIENCE
    is_cancelled = _chosen(len(booked), share, random)
    times = booked + random.integers(1, (latest - booked) // TICKS_PER_SECOND, endpoint=True) * TICKS_PER_SECOND
    return replace(instance, cancelled=np.where(is_cancelled & (times <= MAX_TICKS), times, INFINITY).astype(np.int32))


def _with_moves(instance: Instance, count: int, random: np.random.Generator) -> Instance:
    if not len(instance.vehicles):
        raise wrong_argument("moves", "needs a vehicle to move")
    start, end = _span(instance)
    time = np.sort(random.integers(start, end, count)) // TICKS_PER_SECOND * TICKS_PER_SECOND
    vehicle = random.integers(len(instance.vehicles), size=count)
    moves = np.column_stack([time, vehicle, popular_nodes(instance, count, random)])
    return replace(instance, moves=moves.astype(np.int32))


def _with_rush_hours(instance: Instance, count: int, random: np.random.Generator) -> Instance:
    times = _moments(instance, count)
    hour_of_day = times / _HOUR % 24
    factors = 1 + random.uniform(0, 0.05, count)
    for peak, width, height in _RUSHES:
        factors += height * np.exp(-(((hour_of_day - peak) / width) ** 2) / 2)
    hundredths = np.round(factors * WEIGHT_ONE).astype(np.int64)
    before = WEIGHT_ONE
    for row in range(count):
        if hundredths[row] == before:  # a change should change something
            hundredths[row] += 1
        before = hundredths[row]
    return replace(instance, traffic=np.column_stack([times, hundredths]).astype(np.int32))


def _with_jams(instance: Instance, count: int, moments: Int64s, random: np.random.Generator) -> Instance:
    """A jam begins at one of the moments, and ends at the first that is 15 to 60 minutes later, if there is one."""
    car = instance.car
    tails = car.tail
    places = flat_meters(instance.lat, instance.lon)
    rows = []
    for centre in popular_nodes(instance, count, random):
        is_near = np.linalg.norm(places - places[centre], axis=1) <= _JAM_METERS
        arcs = np.flatnonzero(is_near[tails])
        start = random.choice(moments)
        ends = moments[moments >= start + random.integers(15 * _MINUTE, _HOUR)]
        changes = [(start, np.round(car.ticks[arcs] * random.uniform(2, 5)))]
        if len(ends):
            changes.append((ends[0], car.ticks[arcs]))
        for time, ticks in changes:
            rows.append(np.column_stack([np.full(len(arcs), time), tails[arcs], car.head[arcs], ticks]))
    table = np.vstack(rows).astype(np.int32)
    return replace(instance, edge_times=table[np.argsort(columns(EdgeTime, table).time, kind="stable")])
