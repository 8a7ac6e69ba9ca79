"""Times as seconds, clock times or dates."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.numbers import numbers
from taxishare._formats.table import Table
from taxishare._model.units import MAX_SECONDS, Floats, Int64s, to_ticks

log = logging.getLogger("taxishare")

_DAY = 86_400
_DAY_NUMBERS = 36_526, 54_789  # the years 2000 to 2049
_STAMP = (
    r"(?i)^(?:(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d{1,2})[-/.](?P<c>\d{1,4})(?:[T ,]+|$))?"
    r"(?:(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?[\s\x{202f}]*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>Z|UTC|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)?$"
)


class Times(NamedTuple):
    """A column, before the day on which the simulation starts is known."""

    table: Table
    column: str
    seconds: Floats  # with dates, within the day
    days: Int64s | None = None  # since 1970
    zones: Floats | None = None  # seconds ahead of UTC


def read_times(table: Table, column: str) -> Times:
    cells = table.columns[column]
    stamped = np.asarray(pc.match_substring_regex(cells, r":|\d[-/.]\d\d?[-/.]\d|[A-DF-Za-df-z]"), bool)
    seconds = np.zeros(len(table))
    seconds[~stamped] = numbers(table.select(~stamped), column)
    if not stamped.any():
        return Times(table, column, seconds)
    parts = pc.extract_regex(cells, _STAMP)
    cause = "is not a time: write seconds, HH:MM:SS, or a date and time such as 2022-08-16 09:30:00"
    table.refuse(stamped & np.asarray(parts.is_null(), bool), column, cause)
    texts = {field.name: pc.utf8_lower(pc.struct_field(parts, field.name).fill_null("")) for field in parts.type}
    given = {name: np.asarray(pc.not_equal(text, ""), bool) & stamped for name, text in texts.items()}

    def number(name: str) -> Floats:
        text = pc.replace_substring(texts[name], ",", ".")
        return np.array(pc.if_else(pa.array(given[name]), text, "0").cast(pa.float64()), np.float64)

    hour = number("hour")
    table.refuse(given["half"] & (hour > 12), column, "has an hour past 12 with AM or PM")
    hour = np.where(given["half"], hour % 12 + 12 * np.asarray(pc.equal(texts["half"], "p")), hour)
    seconds += hour * 3600 + number("minute") * 60 + number("second")
    for part, what in ("a", "date"), ("zone", "time zone"):
        if given[part].any():
            table.refuse(~given[part], column, f"has no {what}, but other rows have one")
    if not given["a"].any():
        return Times(table, column, seconds)
    days = _days(table, column, number("a"), number("b"), number("c"), texts["mark"][0].as_py())
    sign = 1 - 2 * np.asarray(pc.equal(texts["sign"], "-"), int)
    zones = sign * (number("zone_hour") * 3600 + number("zone_minute") * 60) if given["zone"].any() else None
    return Times(table, column, seconds, days, zones)


def refuse_day_numbers(times: Times) -> None:
    """A spreadsheet that has lost a column's format saves its dates as days since 1900, which pass for seconds."""
    seconds = times.seconds
    if times.days is None and len(seconds) and _DAY_NUMBERS[0] < seconds.min() <= seconds.max() < _DAY_NUMBERS[1]:
        suspect = (np.abs(seconds - seconds.round(3)) > 1e-6) & (np.ptp(seconds) < MAX_SECONDS / _DAY)
        times.table.refuse(suspect, times.column, "looks like a spreadsheet's day number; format the column as dates")


def _days(table: Table, column: str, a: Floats, b: Floats, c: Floats, mark: str) -> Int64s:
    def reading(year: Floats, month: Floats, day: Floats) -> Floats:
        frame = pd.DataFrame({"year": np.where(year < 100, year + 2000, year), "month": month, "day": day})
        dates = pd.to_datetime(frame.where((frame.month <= 12) & (frame.day <= 31)), errors="coerce")
        return np.asarray((dates - pd.Timestamp(0)).dt.days, np.float64)

    if a[0] > 31:
        readings = [reading(a, b, c)]
    else:
        readings = [reading(c, b, a)] if mark == "." else [reading(c, b, a), reading(c, a, b)]
    readings.sort(key=lambda days: np.isnan(days).sum())
    table.refuse(np.isnan(readings[0]), column, "is not a date of the calendar")
    if not np.isnan(readings[-1]).any():
        # On a single day, both readings give the same times.
        differ = readings[0] - readings[0][0] != readings[-1] - readings[-1][0]
        table.refuse(differ, column, "is ambiguous: the day or the month may come first; write dates as YYYY-MM-DD")
    return readings[0].astype(np.int64)


def _checked(table: Table, column: str, seconds: Floats, hint: str = "") -> Int64s:
    table.refuse(seconds < 0, column, "is negative")
    table.refuse(seconds > MAX_SECONDS, column, f"is too large: the limit is {MAX_SECONDS:,} s{hint}")
    return to_ticks(seconds)


def durations(table: Table, column: str) -> Int64s:
    times = read_times(table, column)
    table.refuse(np.full(len(table), times.days is not None), column, "is a date, not a duration")
    return _checked(table, column, times.seconds)


def common_ticks(*columns: Times) -> list[Int64s]:
    """Ticks on one clock. Dates count from the midnight before the earliest of them, in its time zone."""
    dated = [times for times in columns if times.days is not None]
    zoned = [times for times in dated if times.zones is not None]
    for times in dated:
        unzoned = np.full(len(times.table), bool(zoned) and times.zones is None)
        times.table.refuse(unzoned, times.column, "has no time zone, but other times have one")

    def absolute(times: Times) -> Floats:
        assert times.days is not None
        return np.asarray(times.days * _DAY + times.seconds - (0 if times.zones is None else times.zones))

    start = 0.0
    if dated:
        first = min(dated, key=lambda times: absolute(times).min())
        zone = 0 if first.zones is None else first.zones[absolute(first).argmin()]
        day = int(absolute(first).min() + zone) // _DAY
        start = day * _DAY - zone
        log.info("times count from %s 00:00", np.datetime64(day, "D"))
    ticks = []
    for times in columns:
        seconds = times.seconds
        if times.days is not None:  # whole days first, so that tenths of a second survive
            seconds = seconds + (times.days * _DAY - start - (0 if times.zones is None else times.zones))
        ticks.append(_checked(times.table, times.column, seconds, " (115 days) from the start of the first day"))
    return ticks
