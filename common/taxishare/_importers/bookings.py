"""The times at which an import's requests were booked and cancelled. Their cells may be empty.

A column that the user names, or that has our own name, must be right in every row. One that is found by its words may
mean something else, so its faults get a warning.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.dates import DateOrder, Dates
from taxishare._formats.table import Table, plain_name
from taxishare._formats.times import PAST_MIDNIGHT, Times, read_times
from taxishare._importers.account import Account
from taxishare._importers.booking_columns import is_reservation
from taxishare._importers.header_words import Word, meaning_of
from taxishare._importers.table_options import TableOptions
from taxishare._model.errors import InputError
from taxishare._model.units import INFINITY, MAX_TICKS, Bools, Int64s

BOOKING_COLUMNS = ("booked", "cancelled")
_OWN_NAMES = ("booked", "cancelled", "canceled")
_NO_VALUE = r"(?i)^(null|none|nan|nat|n/?a|\\N|-)$"
_YES = r"(?i)^(1([.,]0+)?|true|t|yes|y|x|ja|oui|si|sim)$"
_NO = r"(?i)^(0([.,]0+)?|false|f|no|n|nein|non|nao|)$"
_MOST_DAYS_AHEAD = 30


class Bookings(NamedTuple):
    """Ticks, for each request."""

    booked: Int64s
    states_booked: Bools
    cancelled: Int64s  # INFINITY for never

    def select(self, keep: Bools) -> "Bookings":
        return Bookings(self.booked[keep], self.states_booked[keep], self.cancelled[keep])


def _is_named(column: str, options: TableOptions) -> bool:
    return column in options.columns or f"requests.{column}" in options.columns


def _is_certain(table: Table, column: str, options: TableOptions) -> bool:
    return _is_named(column, options) or plain_name(table.names.get(column, column)) in _OWN_NAMES


def _blanked(table: Table, column: str, is_blank: Bools) -> Table:
    return table.with_column(column, pc.if_else(is_blank, "", table.columns[column]))


def _holds_no_times(table: Table, column: str, account: Account) -> bool:
    """Whether the column only marks rows, or has only dates."""
    name = table.names[column]
    is_marked = table.matches(column, _YES)
    is_unmarked = table.matches(column, _NO)
    only_zeros = column == "booked" and not is_marked.any() and table.matches(column, "^0").any()  # may be time 0
    if (is_marked | is_unmarked).all() and not only_zeros:
        if is_marked.any():
            account.warn(
                f"{table.source}: {name!r} marks {is_marked.sum():,} requests as {column}, but gives no time, so they "
                f"count as any other. Name a column of times with --column {column}=NAME"
            )
        return True
    is_date = table.matches(column, r"^\d+[-/.]\w+[-/.]\d+([ T]00:00(:00)?)?$")
    return bool((is_date | table.blank(column)).all()) and plain_name(name) not in _OWN_NAMES


def _with_departure_from_date(table: Table, options: TableOptions) -> Table:
    """Only its cells show that a column such as `from_date` holds the departure, beside the time of a reservation."""
    if not ("time" in table and "date" in table) or _is_named("time", options) or _is_named("booked", options):
        return table
    is_departure = Word.ORIGIN in meaning_of(table.names["date"]) and table.matches("date", PAST_MIDNIGHT).any()
    if is_departure and is_reservation(table.names["time"]):
        return table.renamed("time", "booked").renamed("date", "time")
    return table


def with_usable_bookings(table: Table, options: TableOptions, account: Account) -> Table:
    """Leaves out the columns that hold no times. A request with a booking and no time leaves when it is booked."""
    table = _with_departure_from_date(table, options)
    for column in BOOKING_COLUMNS:
        if column not in table:
            continue
        table = _blanked(table, column, table.matches(column, _NO_VALUE))
        if not _is_named(column, options) and _holds_no_times(table, column, account):
            table = table.without(column, f"{column}_date")
        elif column == "cancelled" and not _is_certain(table, column, options):
            table = _blanked(table, column, table.matches(column, r"^0([.,]0+)?$"))
    if "booked" in table and "time" in table:
        leaves_at_once = (table.blank("time") | table.matches("time", _NO_VALUE)) & ~table.blank("booked")
        if leaves_at_once.any():
            count = f"{leaves_at_once.sum():,}"
            account.use_setting(f"requests with no {table.names['time']}", count, "they leave when they are booked")
            table = table.with_column(
                "time", pc.if_else(leaves_at_once, table.columns["booked"], table.columns["time"])
            )
            table = _blanked(table, "booked", leaves_at_once)
    return table


def _leave_unread(error: InputError, table: Table, column: str, options: TableOptions, account: Account) -> None:
    if _is_certain(table, column, options):
        raise InputError(f"{error}. To read no such column, give --column {column}=") from None
    account.warn(f"{error}. So the column {table.names[column]!r} is not read")


def read_booking_times(table: Table, order: DateOrder | None, options: TableOptions, account: Account) -> list[Times]:
    """Of the cells that are filled."""
    found = []
    for column in BOOKING_COLUMNS:
        if column in table and not table.blank(column).all():
            try:
                found.append(read_times(table.select(~table.blank(column)), column, order))
            except InputError as error:
                _leave_unread(error, table, column, options, account)
    return found


def dated_like(times: Times, departures: Times, options: TableOptions, account: Account) -> Times | None:
    """A clock time is of the day of its ride. None if the two columns can't be put on one clock."""
    if bool(times.dates) == bool(departures.dates):
        return times
    if departures.dates and not times.is_number.any():
        is_filled = ~departures.table.blank(times.column)
        zones = None if departures.zones is None else departures.zones[is_filled]
        return times._replace(dates=Dates(departures.dates.days[is_filled]), zones=zones)
    cause = "has a date, but the requests' times have none" if times.dates else "has no date, but the times have one"
    _leave_unread(times.table.fault(0, times.column, cause), times.table, times.column, options, account)
    return None


def not_too_early(times: Times, departures: Times, account: Account) -> Times:
    """A standing order may be years old, and an instance spans only 115 days."""
    if not (times.dates and departures.dates):
        return times
    first_day = departures.dates.days.min() - _MOST_DAYS_AHEAD
    is_early = times.dates.days < first_day
    if is_early.any():
        doubt = f"is over {_MOST_DAYS_AHEAD} days before the first ride, and is moved up to then"
        account.warn(f"{times.table.describe(int(is_early.argmax()), times.column, doubt)} ({is_early.sum():,} in all)")
    days = np.maximum(times.dates.days, first_day)
    return times._replace(dates=Dates(days), seconds=np.where(is_early, 0, times.seconds))


def bookings_of(table: Table, ticks: Mapping[str, Int64s], options: TableOptions, account: Account) -> Bookings:
    """`ticks` holds `time`, and the filled cells of the other columns that were read."""

    def object_to(is_bad: Bools, column: str, cause: str, remedy: str) -> None:
        if not is_bad.any():
            return
        if _is_certain(table, column, options):
            table.refuse(is_bad, column, cause)
        account.warn(
            f"{table.describe(int(is_bad.argmax()), column, cause)}. Such requests ({is_bad.sum():,}) {remedy}"
        )

    time = ticks["time"]
    booked = time.copy()
    states_booked = np.zeros(len(table), bool)
    if "booked" in ticks:
        states_booked = ~table.blank("booked")
        booked[states_booked] = ticks["booked"]
        object_to(booked > time, "booked", "is later than the request's time", "are booked at their time")
        booked = np.minimum(booked, time)

    cancelled = np.full(len(table), INFINITY, np.int64)
    if "cancelled" in ticks:
        cancelled[~table.blank("cancelled")] = ticks["cancelled"]
        cause = "is not later than the booking"
        if "booked" not in ticks:
            cause = "is not later than the request's time, and no column tells of an earlier booking (--column booked=)"
        were_both_moved_up = (cancelled == 0) & (booked == 0) & (time > 0)
        object_to(
            (cancelled <= booked) & ~were_both_moved_up, "cancelled", cause, "are withdrawn as soon as they are made"
        )
        cancelled = np.maximum(cancelled, booked + 1)
        cancelled[cancelled > MAX_TICKS] = INFINITY
    return Bookings(booked, states_booked, cancelled)
