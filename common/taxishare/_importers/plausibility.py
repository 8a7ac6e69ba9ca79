"""The checks that every import gets, for what is valid but probably not what was meant."""

import datetime

import numpy as np

from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, Bools

_HALF_HOUR = 1800 * TICKS_PER_SECOND
_MANY = 5  # requests


def format_time(ticks: int, first_day: datetime.date | None) -> str:
    """A date and time if the tables had dates, or else a clock time that counts on past 24:00."""
    seconds = int(ticks) // TICKS_PER_SECOND
    if first_day:
        midnight = datetime.datetime.combine(first_day, datetime.time())
        return str(midnight + datetime.timedelta(seconds=seconds))
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def describe_span(instance: Instance, first_day: datetime.date | None) -> list[str]:
    times = Request(*instance.requests.T).time
    fleet = Vehicle(*instance.vehicles.T)
    lines = []
    for what, starts, ends in ("requests", times, times), ("shifts", fleet.start, fleet.end):
        if np.size(starts):
            first = format_time(np.min(starts), first_day)
            last = format_time(np.max(ends), first_day)
            lines.append(f"{what}: from {first} to {last}")
    if first_day:
        lines.append(f"times count from {first_day} 00:00")
    return lines


def describe_bookings(instance: Instance) -> list[str]:
    lines = []
    if instance.booked is not None:
        notice = Request(*instance.requests.T).time - instance.booked
        minutes = notice[notice > 0] / TICKS_PER_SECOND / 60
        lines.append(
            f"requests: {len(minutes):,} are booked ahead, by {np.median(minutes):,.0f} min at the median and "
            f"{minutes.max():,.0f} min at most"
        )
    if instance.cancelled is not None:
        lines.append(f"requests: {np.count_nonzero(instance.cancelled < INFINITY):,} are cancelled")
    return lines


def _outside_every_shift(instance: Instance) -> Bools:
    """For each request, whether no vehicle is on duty at its time."""
    times = Request(*instance.requests.T).time
    fleet = Vehicle(*instance.vehicles.T)
    started = np.searchsorted(np.sort(fleet.start), times, side="right")
    ended = np.searchsorted(np.sort(fleet.end), times, side="left")
    return np.asarray(started == ended)


def doubts_about(instance: Instance, first_day: datetime.date | None) -> list[str]:
    """Warnings about the times of requests and shifts, and about the sizes of groups."""
    requests = Request(*instance.requests.T)
    times = np.asarray(requests.time)
    count = len(times)
    doubts = []
    # A few requests may well be close together, but hardly just after midnight.
    if (count >= _MANY and np.ptp(times) <= _HALF_HOUR) or (count > 1 and times.max() <= _HALF_HOUR):
        doubts.append(
            f"all {count:,} requests fall within half an hour. If they are a whole day's, their times are misread"
        )
    if not len(instance.vehicles):
        return doubts

    if (uncovered := _outside_every_shift(instance)).any():
        first = format_time(times[uncovered].min(), first_day)
        doubts.append(f"no shift covers {uncovered.sum():,} of {count:,} requests; the first is at {first}")
    most_seats = np.max(Vehicle(*instance.vehicles.T).capacity)
    if too_large := np.count_nonzero(requests.riders > most_seats):
        doubts.append(f"{too_large:,} of {count:,} requests have more riders than any vehicle has seats ({most_seats})")
    return doubts
