"""The times that a caller gives, as ticks: seconds, clock times and datetimes."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from numbers import Real
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from taxishare._model.errors import InputError
from taxishare._model.units import MAX_SECONDS, TICKS_PER_SECOND

Time = float | str | dt.time | dt.datetime | np.datetime64

_HOUR = 3600
_DAY = 24 * _HOUR
# A clock time that lies further than this from the present belongs to the next day, or to the one before.
_FURTHEST_BACK = 12 * _HOUR
_FURTHEST_AHEAD = 23 * _HOUR
_CLOCK_TIME = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")


def seconds_of(ticks: int | None) -> float | None:
    return None if ticks is None else ticks / TICKS_PER_SECOND


def _rounded(seconds: float) -> int:
    """As `to_ticks`, which takes too long for one number."""
    return math.floor(seconds * TICKS_PER_SECOND + 0.5)


def duration(argument: str, seconds: object) -> int:
    """In ticks."""
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or seconds < 0 or not seconds <= MAX_SECONDS:
        raise InputError(f"{argument} must be between 0 and {MAX_SECONDS:,} seconds (115 days), not {seconds!r}")
    return _rounded(float(seconds))


@dataclass(frozen=True)
class Clock:
    """Ticks count the time that really passes, so a day on which summer time begins has 23 hours."""

    zero: dt.datetime | None  # in the local time zone, if that is known

    def ticks(self, argument: str, time: object, present: int, *, looks_ahead: bool = False) -> int:
        """A clock time is looked for around `present`, or with `looks_ahead` in the day that follows it."""
        if (type(time) is float or type(time) is int) and 0 <= time <= MAX_SECONDS:
            return _rounded(time)
        if isinstance(time, Real):
            return duration(argument, time)
        seconds = self._seconds(argument, time, present / TICKS_PER_SECOND, looks_ahead)
        if not 0 <= seconds <= MAX_SECONDS:
            start = self.zero or "the first midnight"
            raise InputError(f"{argument} {time} is not within {MAX_SECONDS:,} seconds (115 days) after {start}")
        return _rounded(seconds)

    def datetime(self, ticks: int | None) -> dt.datetime | None:
        if ticks is None or self.zero is None:
            return None
        passed = dt.timedelta(seconds=ticks / TICKS_PER_SECOND)
        if self.zero.tzinfo is None:
            return self.zero + passed
        return (self.zero.astimezone(dt.UTC) + passed).astimezone(self.zero.tzinfo)

    def describe(self, ticks: int) -> str:
        seconds = f"{ticks / TICKS_PER_SECOND} s"
        return seconds if self.zero is None else f"{seconds} ({self.datetime(ticks)})"

    def _seconds(self, argument: str, time: object, present: float, looks_ahead: bool) -> float:
        if isinstance(time, str) and (parts := _CLOCK_TIME.fullmatch(time.strip())):
            hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            return self._of_clock_time(hours * _HOUR + minutes * 60 + seconds, present, looks_ahead)
        if isinstance(time, dt.time):
            if time.tzinfo is not None:
                raise InputError(f"{argument} {time} has a time zone but no date; give a datetime")
            since_midnight = time.hour * _HOUR + time.minute * 60 + time.second + time.microsecond / 1e6
            return self._of_clock_time(since_midnight, present, looks_ahead)
        moment = _as_datetime(time)
        if moment is None:
            forms = "seconds, a clock time such as '08:30', or a datetime such as '2027-03-01T08:30'"
            raise InputError(f"{argument} must be {forms}, not {time!r}")
        if self.zero is None:
            raise InputError(f"{argument} {time} has a date, but the instance has none; give Dispatcher a start_date")
        if moment.tzinfo is not None and self.zero.tzinfo is None:
            raise InputError(f"{argument} {time} has a time zone, but the clock has none; give Dispatcher a time_zone")
        return self._since_zero(moment)

    def _since_zero(self, moment: dt.datetime) -> float:
        """A moment without a time zone is local."""
        assert self.zero is not None
        if self.zero.tzinfo is None:
            return (moment - self.zero).total_seconds()
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zero.tzinfo)
        return (moment - self.zero.astimezone(dt.UTC)).total_seconds()

    def _of_clock_time(self, since_midnight: float, present: float, looks_ahead: bool) -> float:
        """From 24:00 on, it counts from time 0, as in the tables."""
        if since_midnight >= _DAY:
            return since_midnight
        today = self._day_at(present)
        ahead = self._on_day(today, since_midnight) - present
        furthest_back = _DAY - _FURTHEST_AHEAD if looks_ahead else _FURTHEST_BACK
        if ahead < -furthest_back:
            return self._on_day(today + 1, since_midnight)
        if ahead > _FURTHEST_AHEAD and today > 0:
            return self._on_day(today - 1, since_midnight)
        return self._on_day(today, since_midnight)

    def _day_at(self, seconds: float) -> int:
        moment = self.datetime(_rounded(seconds))
        if moment is None or self.zero is None:
            return int(seconds // _DAY)
        return (moment.date() - self.zero.date()).days

    def _on_day(self, day: int, since_midnight: float) -> float:
        if self.zero is None:
            return day * _DAY + since_midnight
        midnight = dt.datetime.combine(self.zero.date(), dt.time())
        return self._since_zero(midnight + dt.timedelta(days=day, seconds=since_midnight))


def _as_datetime(time: object) -> dt.datetime | None:
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item()
    if isinstance(time, str) and _DATE_AND_TIME.fullmatch(time.strip()):
        try:
            return dt.datetime.fromisoformat(time.strip())
        except ValueError:
            return None
    if isinstance(time, dt.datetime) and time == time:  # pandas' missing time is a datetime, and unequal to itself
        return dt.datetime.combine(time.date(), time.timetz())
    return None


def make_clock(time_zero: dt.datetime | None, start_date: object, time_zone: object) -> Clock:
    """The caller's date and zone take the place of those of the instance's `time_zero`."""
    zone = None if time_zone is None else checked_zone(time_zone)
    if start_date is not None:
        midnight = _midnight_of(start_date)
        zone = zone or midnight.tzinfo or (time_zero.tzinfo if time_zero else None)
        return Clock(midnight.replace(tzinfo=zone))
    if zone is None:
        return Clock(time_zero)
    if time_zero is None:
        raise InputError("time_zone needs a start_date, since the instance's times have no dates")
    return Clock(time_zero.astimezone(zone) if time_zero.tzinfo else time_zero.replace(tzinfo=zone))


def _midnight_of(start_date: object) -> dt.datetime:
    day = start_date
    if isinstance(day, str):
        try:
            day = dt.datetime.fromisoformat(day)
        except ValueError:
            day = None
    if isinstance(day, dt.datetime):
        if day == day and day.time() == dt.time():
            return dt.datetime.combine(day.date(), dt.time(), day.tzinfo and checked_zone(day.tzinfo))
    elif isinstance(day, dt.date):
        return dt.datetime.combine(day, dt.time())
    raise InputError(f"start_date must be a date such as '2027-03-01', with no time of day, not {start_date!r}")


def checked_zone(time_zone: object) -> dt.tzinfo:
    """Only zones that a saved state can name."""
    if isinstance(time_zone, dt.timezone) or (isinstance(time_zone, ZoneInfo) and time_zone.key):
        return time_zone
    try:
        return ZoneInfo(str(time_zone))  # a zone of pytz prints as its name too
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"time_zone must be a name such as 'Europe/Berlin', not {time_zone!r}") from None
