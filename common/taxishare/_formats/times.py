"""A column of times: seconds, clock times or dates."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.dates import DateOrder, Dates, is_date, read_dates
from taxishare._formats.numbers import numbers, plain_numbers
from taxishare._formats.table import Table
from taxishare._model.units import MAX_SECONDS, Bools, Floats, Int64s, to_ticks

DAY = 86_400  # seconds
HOUR = 3600
PAST_MIDNIGHT = r"[1-9]\d?:\d|:0?[1-9]"  # found in a cell with a time of day other than 00:00

_CELLS_TO_JUDGE = 20
_NOT_A_TIME = "is not a time: write seconds, HH:MM:SS, or a date and time such as 2022-08-16 09:30:00"
_COMPACT_DATE = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)"
_LEAST_COMPACT_STAMP = 1900_01_01_00_00
_NOT_A_NUMBER = r":|\d[-/.]\d\d?[-/.]\d|[A-DF-Za-df-z]|" + _COMPACT_DATE + r"[ _]?\d{4}(\d\d)?$"
_STAMP = (
    r"(?i)^(?P<date>[^:]*[T ,_])?"
    r"(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?[\s\x{a0}\x{202f}]*"
    r"(?:(?P<half>[ap])\.? ?m\.?)?\s*"
    r"(?P<zone>Z|UTC|GMT|[ECMP][SD]T|CES?T|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?$"
)
_ISO_STAMP = r"^\d{4}-\d\d-\d\d[ T]\d\d:[0-5]\d:[0-5]\d$"
# Rarer spellings, each with its replacement in the form of _STAMP. They are applied in this order.
_RESPELLINGS = (
    (_COMPACT_DATE + r"[T _]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),  # 20220816T093000
    (_COMPACT_DATE + r"[T _]?(\d\d)(\d\d)", r"\1-\2-\3 \4:\5"),
    (r"(\d[-/.]\d+[ T])(\d\d)(\d\d)$", r"\1\2:\3"),  # 2022-08-16 0930
    (r"(?i)([a-z]/?\d{4}):", r"\1 "),  # 16AUG2022:09:30:00
    (r"(\d,? \d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3"),  # 16-AUG-22 09.30.00
    (r"(?i)(\d,? \d\d?)\.(\d\d)( ?[ap]m| uhr)?$", r"\1:\2\3"),
    (r"(?i)(^| )(\d\d?) ?h ?(\d\d)$", r"\1\2:\3"),  # 9h30
    (r"(?i)(^| )(\d\d?)( ?[ap]\.?m\.?)$", r"\1\2:00\3"),  # 9 AM
    (r"(?i) ?(uhr|h|\[[\w/+-]+\]|\([a-z ]+\))$", ""),  # 9:30 Uhr, or a zone's name after its offset
    (r"^(.*) (\d\d?:\d\d\S*(?: \S+)?) (\d{4})$", r"\1 \3 \2"),  # Tue Aug 16 09:30:00 2022
    (r"(?i)^(\d\d?:[\d:]+(?: ?[ap]m)?),? +(\d+[-/.]\d+[-/.]\d+)$", r"\2 \1"),  # 09:30 16/08/2022
)
# Hours ahead of UTC. CST is Chicago's: China's shares the name, but times within one zone read the same either way.
_ZONE_NAMES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2}
_ZONE_NAMES |= {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}


class Times(NamedTuple):
    """A column, before the day on which the simulation starts is known."""

    table: Table
    column: str
    seconds: Floats  # with dates, within the day
    is_number: Bools  # for each cell, whether it is a bare number rather than a clock time or a date
    dates: Dates | None = None
    zones: Floats | None = None  # seconds ahead of UTC

    def select(self, keep: Bools) -> "Times":
        """Only for times whose order of day and month is settled."""
        dates = Dates(self.dates.days[keep]) if self.dates and keep.any() else None
        zones = None if self.zones is None or dates is None else self.zones[keep]
        return Times(self.table.select(keep), self.column, self.seconds[keep], self.is_number[keep], dates, zones)


def zone_seconds(name: str) -> int:
    """How far a zone such as Z, EST, +01, -0530 or UTC+5:30 is ahead of UTC."""
    name = name.upper()
    if name in _ZONE_NAMES:
        return _ZONE_NAMES[name] * HOUR
    offset = name.removeprefix("UTC").removeprefix("GMT")
    digits = offset[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) <= 2 else divmod(int(digits), 100)
    seconds = hours * HOUR + minutes * 60
    return -seconds if offset.startswith("-") else seconds


def _is_given(cells: Any) -> Bools:
    return np.asarray(pc.not_equal(cells, ""), bool)


def _figures(cells: Any) -> Floats:
    """0 for an empty cell."""
    filled = pc.if_else(pc.equal(cells, ""), "0", pc.replace_substring(cells, ",", "."))
    return np.array(filled.cast(pa.float64()), np.float64)


class _Parts(NamedTuple):
    """The texts that make up each cell. They are empty where a cell lacks them."""

    date: Any
    hour: Any
    minute: Any
    second: Any
    half: Any  # a or p
    zone: Any


def _split(cells: Any) -> _Parts:
    if pc.all(pc.match_substring_regex(cells, _ISO_STAMP)).as_py():  # the usual form, at a fraction of the cost
        date, hour, minute, second = (
            pc.utf8_slice_codeunits(cells, start, stop) for start, stop in ((0, 10), (11, 13), (14, 16), (17, 19))
        )
        nothing = pa.repeat("", len(cells))
        return _Parts(date, hour, minute, second, nothing, nothing)

    is_stamp = pc.match_substring_regex(cells, _STAMP)
    if not pc.all(is_stamp).as_py():
        respelt = cells
        for pattern, replacement in _RESPELLINGS:
            respelt = pc.replace_substring_regex(respelt, pattern, replacement)
        cells = pc.if_else(is_stamp, cells, respelt)
    found = pc.extract_regex(cells, _STAMP)
    parts = _Parts(*(pc.struct_field(found, name).fill_null("") for name in _Parts._fields))
    return parts._replace(date=pc.if_else(found.is_null(), cells, parts.date))  # no clock, so at best a date


def _clock_seconds(table: Table, column: str, parts: _Parts) -> Floats:
    hour = _figures(parts.hour)
    has_half = _is_given(parts.half)
    table.refuse(has_half & (hour > 12), column, "has an hour past 12 with AM or PM")
    is_afternoon = np.asarray(pc.equal(pc.utf8_lower(parts.half), "p"), bool)
    hour = np.where(has_half, hour % 12 + np.where(is_afternoon, 12, 0), hour)
    return hour * HOUR + _figures(parts.minute) * 60 + _figures(parts.second)


def _zones(table: Table, column: str, names: Any) -> Floats | None:
    has_zone = _is_given(names)
    if not has_zone.any():
        return None
    table.refuse(~has_zone, column, "has no time zone, but other rows have one")
    encoded = pc.dictionary_encode(names)
    offsets = np.array([zone_seconds(name) for name in encoded.dictionary.to_pylist()], np.float64)
    return np.asarray(offsets[np.asarray(encoded.indices)], np.float64)


def read_times(table: Table, column: str, order: DateOrder | None = None) -> Times:
    """A bare number counts as seconds."""
    plain = plain_numbers(table, column)
    if plain is not None and (plain < _LEAST_COMPACT_STAMP).all():  # false for an empty cell too
        return Times(table, column, plain, np.ones(len(table), bool))

    is_number = ~table.matches(column, _NOT_A_NUMBER)
    seconds = np.zeros(len(table))
    seconds[is_number] = numbers(table.select(is_number), column)
    if is_number.all():
        return Times(table, column, seconds, is_number)

    stamps = table.select(~is_number)
    parts = _split(stamps.columns[column])
    seconds[~is_number] = _clock_seconds(stamps, column, parts)
    has_date = _is_given(parts.date)
    if not has_date.any():
        return Times(table, column, seconds, is_number)
    dates = read_dates(stamps.select(has_date), column, parts.date.filter(pa.array(has_date)), order, _NOT_A_TIME)
    lacks_date = is_number.copy()
    lacks_date[~is_number] = ~has_date
    table.refuse(lacks_date, column, "has no date, but other rows have one")
    return Times(table, column, seconds, is_number, dates, _zones(table, column, parts.zone))


def holds_dates(table: Table, column: str) -> bool:
    """Whether any of the first cells that are filled has the form of a date."""
    cells = table.columns[column].filter(pa.array(~table.blank(column)))[:_CELLS_TO_JUDGE]
    return len(cells) > 0 and any(map(is_date, _split(cells).date.to_pylist()))


def read_date_column(table: Table, column: str, order: DateOrder | None = None) -> Dates:
    """Any clock time beside a date is passed over, as the midnight that a workbook adds must be."""
    cause = "is not a date: write it as in 2022-08-16"
    return read_dates(table, column, _split(table.columns[column]).date, order, cause)


def checked_ticks(table: Table, column: str, seconds: Floats, hint: str = "") -> Int64s:
    table.refuse(seconds < 0, column, "is negative")
    table.refuse(seconds > MAX_SECONDS, column, f"is too large: the limit is {MAX_SECONDS:,} s{hint}")
    return to_ticks(seconds)


def durations(table: Table, column: str) -> Int64s:
    times = read_times(table, column)
    if times.dates:
        raise table.fault(0, column, "is a date, not a duration")
    return checked_ticks(table, column, times.seconds)
