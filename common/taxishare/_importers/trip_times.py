"""The times of an import's requests and shifts, from however many columns hold them."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.dates import EPOCH, DateOrder, Dates
from taxishare._formats.table import Table
from taxishare._formats.timeline import Advice, in_time_zone, on_one_clock, settle_date_order
from taxishare._formats.times import DAY, PAST_MIDNIGHT, Times, holds_dates, read_date_column, read_times
from taxishare._importers.account import Account
from taxishare._importers.booking_columns import is_reservation
from taxishare._importers.bookings import (
    BOOKING_COLUMNS,
    Bookings,
    bookings_of,
    dated_like,
    not_too_early,
    read_booking_times,
)
from taxishare._importers.header_words import Word, meaning_of
from taxishare._importers.table_options import TableOptions, TimeUnit
from taxishare._importers.time_units import apply_units
from taxishare._model.errors import InputError
from taxishare._model.units import MAX_TICKS, TICKS_PER_SECOND, Bools, Floats, Int64s

_ADVICE = Advice(
    date_order="give --date-order dmy or --date-order mdy",
    time_zone="name the local one, as in --time-zone America/Chicago",
    stray_date="choose the days to import with --dates FIRST..LAST",
)
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_HAS_CLOCK = r"(?i):|\d ?[ap]\.?m|\dh\d|^\d{10}|\dT\d"


class Schedule(NamedTuple):
    ticks: dict[str, Int64s]  # of those of `time`, `start` and `end` that the tables have
    first_day: datetime.date | None
    on_dates: Bools | None  # which requests `time` is of; None for all
    shifts_have_dates: bool
    bookings: Bookings | None  # of the requests that `time` is of
    service_start: int  # the ticks of the days before the first ride or shift, on which there are only bookings


def _joined(table: Table, column: str, parts: list[str], mark: str) -> Table:
    """Makes one column of several that hold whole numbers."""
    cells: list[Any] = [pc.utf8_lpad(table.columns[part], 2, "0") for part in parts]
    for part in parts:
        table.refuse(table.blank(part), part, "is empty")
    return table.combined(column, pc.binary_join_element_wise(*cells, mark), parts)


def _has_dates(table: Table, column: str) -> bool:
    """Judges by the first cell that is filled. Any that differs is refused later."""
    is_filled = ~table.blank(column)
    if not is_filled.any():
        return False
    first = table.select(np.arange(len(table)) == is_filled.argmax())
    return read_times(first, column).dates is not None or first.matches(column, r"^\d{9}").all().item()


def _unread_name(table: Table, word: Word) -> str | None:
    """The first column that is not read, though it may tell the date or the time of a departure."""
    other_matters = Word.DESTINATION | Word.BOOKING | Word.CANCEL | Word.SPAN
    unread = (name for name in table.header if name not in table.names.values())
    return next((name for name in unread if word in meaning_of(name) and not meaning_of(name) & other_matters), None)


def _with_date_column(table: Table, account: Account) -> Table:
    """For times that have no dates of their own. The result has a column `date` only if that holds dates."""
    if "date" in table and holds_dates(table, "date"):
        return table
    if all(part in table for part in ("year", "month", "day")):
        return _joined(table.without("date"), "date", ["year", "month", "day"], "-")
    if "day" in table and holds_dates(table, "day"):
        return table.renamed("day", "date")
    for column in "date", "day":
        if column in table and len(pc.unique(table.columns[column])) > 1:
            account.warn(
                f"{table.source}: the column {table.names[column]!r} seems to hold several days but no dates, so it "
                "is not read. Unless the times count on from day to day, all requests fall on one day"
            )
    if "date" not in table and (name := _unread_name(table, Word.DATE)):
        account.warn(f"{table.source}: the times have no dates; if {name!r} has them, give --column 'date={name}'")
    return table.without("date")


def with_request_time(table: Table, account: Account) -> Table:
    """Reduces the columns that tell the time to `time`, and to `date` if that is needed beside it."""
    if "time" not in table:
        if "date" in table and ("hour" not in table or table.matches("date", PAST_MIDNIGHT).any()):
            cause = "has no time of day; name the column that has it with --column time=NAME"
            if not table.matches("date", _HAS_CLOCK).any():
                table.refuse(np.ones(len(table), bool), "date", cause)
            table = table.renamed("date", "time")
        elif "minute" in table:
            table = _joined(table, "time", [part for part in ("hour", "minute", "second") if part in table], ":")
        else:
            table = table.renamed("hour", "time")

    if is_reservation(own_name := table.names.get("time", "")) and (name := _unread_name(table, Word.TIME)):
        account.warn(
            f"{table.source}: riders leave at {own_name!r}, which may be when they booked; if {name!r} is their "
            f"departure, give --column 'time={name}'"
        )
    table = table.without("date") if _has_dates(table, "time") else _with_date_column(table, account)
    return table.without(*(part for part in _PARTS if part in table))


def with_shift_times(table: Table) -> Table:
    """Leaves `start` and `end`, and those columns of dates that they need."""
    needs_date = False
    for column in "start", "end":
        own_date = f"{column}_date"
        if column not in table and own_date in table and table.matches(own_date, PAST_MIDNIGHT).any():
            table = table.renamed(own_date, column)
        if column not in table or _has_dates(table, column):
            table = table.without(own_date)
        elif own_date not in table:
            needs_date = True
    return table if needs_date else table.without("date")


def _first_day_if_counting_on(seconds: Floats, dates: Dates) -> int | None:
    """Some tables count seconds from their first day, and give each row's date as well."""
    for days in dates.days, dates.days_if_month_first:
        if days is not None and np.ptp(days) and not np.ptp(days - seconds // DAY):
            return int(days[0] - seconds[0] // DAY)
    if dates.days_if_month_first is None and seconds.max() >= 2 * DAY:
        return int(dates.days.min())
    return None


def _with_dates(times: Times, date_column: str, order: DateOrder | None, account: Account) -> Times:
    table = times.table
    if times.dates or not len(table):
        return times
    if table.matches(date_column, PAST_MIDNIGHT).any():
        name = table.names.get(date_column, date_column)
        is_unread = times.is_number.all()  # such numbers may count from anywhere
        account.warn(
            f"{table.source}: {'nothing' if is_unread else 'only the date'} is read from {name!r}; "
            f"to take its times, give --column '{times.column}={name}'"
        )
        if is_unread:
            return times
    dates = read_date_column(table, date_column, order)
    if (first_day := _first_day_if_counting_on(times.seconds, dates)) is not None:
        dates = Dates(np.full(len(table), first_day))
    # A message about a date should show it.
    cells = pc.binary_join_element_wise(table.columns[date_column], table.columns[times.column], " ")
    return times._replace(table=table.with_column(times.column, cells), dates=dates)


def _read_columns(
    table: Table, columns: list[str], unit: TimeUnit | None, flag: str, options: TableOptions, account: Account
) -> list[Times]:
    """With those of a request's booking and cancellation, if the table has them."""
    order = DateOrder(options.date_order) if options.date_order else None
    found = [read_times(table, column, order) for column in columns if column in table]
    found += read_booking_times(table, order, options, account)
    if not table.names:  # from XML, whose format says what its times are
        return found
    dated = []
    for times in apply_units(found, unit, flag, account):
        if f"{times.column}_date" in table:
            times = _with_dates(times, f"{times.column}_date", order, account)
        elif "date" in table and times.column not in BOOKING_COLUMNS:
            times = _with_dates(times, "date", order, account)
        is_in_utc = Word.UTC in meaning_of(table.names.get(times.column, times.column))
        if is_in_utc and times.dates and times.zones is None:
            times = times._replace(zones=np.zeros(len(times.table)))
        dated.append(times)
    return dated


def _past_midnight(start: Times, end: Times, account: Account) -> Times:
    """The end of each shift, on the next day where its clock time is before the start's."""
    is_time_of_day = ~end.is_number & (end.seconds < DAY) & (start.seconds <= DAY)
    if end.dates is None and start.dates and (~end.is_number & (end.seconds <= DAY)).all():
        end = end._replace(dates=start.dates, zones=start.zones)
    elif end.dates and ("date" not in end.table or "end_date" in end.table):
        return end  # it has a date of its own
    elif start.dates and not end.dates:
        return end
    is_overnight = is_time_of_day & (end.seconds < start.seconds)
    if is_overnight.any():
        account.use_setting("shifts that end before they start", f"{is_overnight.sum():,}", "they end on the next day")
    return end._replace(seconds=end.seconds + DAY * is_overnight)


def _in_local_time(columns: list[Times], zone: datetime.tzinfo | None, account: Account) -> list[Times]:
    zoned = [times for times in columns if times.zones is not None]
    if zone and zoned:
        account.use_setting("time zone", zone)
        return [in_time_zone(times, zone) for times in columns]
    if zone:
        account.ignore("--time-zone", "no time is in UTC or has an offset, so all count as local already")
    elif in_utc := [times for times in zoned if not np.any(times.zones)]:
        doubt = f"is in UTC, so that time zone is assumed for days and for shifts; {_ADVICE.time_zone}"
        account.warn(in_utc[0].table.describe(0, in_utc[0].column, doubt))
    return columns


def _on_dates(times: Times, first: datetime.date, last: datetime.date) -> Bools:
    if times.dates is None:
        raise InputError(f"{times.table.source}: --dates needs requests with dates, and these have none")
    days = times.dates.days + times.seconds // DAY
    keep = ((first - EPOCH).days <= days) & (days <= (last - EPOCH).days)
    if not keep.any():
        earliest, latest = (np.datetime64(int(day), "D") for day in (days.min(), days.max()))
        raise InputError(f"{times.table.source}: no request is within --dates; they are from {earliest} to {latest}")
    return np.asarray(keep)


def _on_one_clock(by_name: dict[str, Times], account: Account) -> tuple[dict[str, Int64s], datetime.date | None, int]:
    """The ticks, the day of time 0, and the service's start. An earlier booking leaves undated shifts on their day."""
    service = {column: times for column, times in by_name.items() if column not in BOOKING_COLUMNS}
    timeline = on_one_clock(list(service.values()), _ADVICE)
    service_ticks = dict(zip(service, timeline.ticks, strict=True))
    bookings = {
        column: not_too_early(times, by_name["time"], account)
        for column, times in by_name.items()
        if column in BOOKING_COLUMNS and len(times.table)
    }
    if not bookings:
        return service_ticks, timeline.first_day, 0

    whole = on_one_clock([*service.values(), *bookings.values()], _ADVICE)
    ticks = dict(zip([*service, *bookings], whole.ticks, strict=True))
    service_start = int(ticks["time"][0] - service_ticks["time"][0])
    for column in service:
        ticks[column] = np.minimum(service_ticks[column] + service_start, MAX_TICKS)
    if whole.first_day != timeline.first_day:
        account.warn(
            f"times count from the day of the first booking, so {timeline.first_day} begins at "
            f"{service_start // TICKS_PER_SECOND:,} s. Shifts allow for that; a table for --traffic must too"
        )
    return ticks, whole.first_day, service_start


def read_schedule(requests: Table | None, vehicles: Table | None, options: TableOptions, account: Account) -> Schedule:
    """Both tables at once, since their dates share one order of day and month, and count from one midnight."""
    columns = []
    if requests is not None:
        columns += _read_columns(requests, ["time"], options.time_unit, "--time-unit", options, account)
    if vehicles is not None:
        columns += _read_columns(vehicles, ["start", "end"], options.shift_unit, "--shift-unit", options, account)
    if options.date_order:
        account.use_setting("order of dates", options.date_order)
    by_name = {times.column: times for times in settle_date_order(columns, _ADVICE, account.warn)}
    if "start" in by_name and "end" in by_name:
        by_name["end"] = _past_midnight(by_name["start"], by_name["end"], account)
    for column in BOOKING_COLUMNS:
        if column in by_name and (dated := dated_like(by_name.pop(column), by_name["time"], options, account)):
            by_name[column] = dated
    by_name = {times.column: times for times in _in_local_time(list(by_name.values()), options.time_zone, account)}

    on_dates = None
    if options.dates and "time" in by_name:
        on_dates = _on_dates(by_name["time"], *options.dates)
        for column in by_name.keys() & BOOKING_COLUMNS:
            by_name[column] = by_name[column].select(on_dates[~by_name["time"].table.blank(column)])
        by_name["time"] = by_name["time"].select(on_dates)
    ticks, first_day, service_start = _on_one_clock(by_name, account)
    bookings = None
    if "time" in by_name:
        bookings = bookings_of(by_name["time"].table, ticks, options, account)
    shifts_have_dates = any(by_name[column].dates for column in by_name.keys() & {"start", "end"})
    return Schedule(ticks, first_day, on_dates, shifts_have_dates, bookings, service_start)
