"""Putting the times of several columns on one clock."""

import datetime
import logging
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from taxishare._formats.dates import EPOCH, DateOrder, Dates
from taxishare._formats.times import DAY, Times, checked_ticks
from taxishare._model.units import MAX_SECONDS, Floats, Int64s

log = logging.getLogger("taxishare")

_ORDER_NAMES = {DateOrder.DAY_FIRST: "day", DateOrder.MONTH_FIRST: "month"}


class Advice(NamedTuple):
    """How a message ends. An import has flags to offer, and an instance folder has none."""

    date_order: str = "write dates as YYYY-MM-DD"
    time_zone: str = "give all times a zone, or none"
    stray_date: str = "correct or remove such rows"


class Timeline(NamedTuple):
    ticks: list[Int64s]  # for each column
    first_day: datetime.date | None  # whose midnight is time 0


class _Midnight(NamedTuple):
    day: int  # since 1970
    zone: float | None  # seconds ahead of UTC

    @property
    def date(self) -> datetime.date:
        return EPOCH + datetime.timedelta(days=self.day)

    def moment(self) -> datetime.datetime:
        has_zone = self.zone is not None and abs(self.zone) < DAY  # no place has a greater offset
        zone = datetime.timezone(datetime.timedelta(seconds=self.zone or 0)) if has_zone else None
        return datetime.datetime.combine(self.date, datetime.time(), zone)


def _is_open(times: Times) -> bool:
    return times.dates is not None and times.dates.days_if_month_first is not None


def _days_in_order(dates: Dates, order: DateOrder) -> Int64s:
    if order is DateOrder.MONTH_FIRST and dates.days_if_month_first is not None:
        return dates.days_if_month_first
    return dates.days


def _order_from_neighbours(open_dates: list[Dates], certain_dates: list[Dates]) -> DateOrder | None:
    """The order that brings the columns together, if only one does."""
    if certain_dates:
        certain = np.concatenate([dates.days for dates in certain_dates])
        meeting = []
        for order in _ORDER_NAMES:
            days = np.concatenate([_days_in_order(dates, order) for dates in open_dates])
            if ((certain.min() - 1 <= days) & (days <= certain.max() + 1)).any():
                meeting.append(order)
        if len(meeting) == 1:
            return meeting[0]
    if any(np.ptp(dates.days) for dates in open_dates):
        return None  # 01/02 and 02/02 may well be a month apart; the start and end of one shift are not
    spans = {
        order: np.ptp(np.concatenate([_days_in_order(dates, order) for dates in open_dates + certain_dates]))
        for order in _ORDER_NAMES
    }
    return min(spans, key=spans.__getitem__) if len(set(spans.values())) > 1 else None


def _order_matters(all_dates: list[Dates]) -> bool:
    """On a single day, for one, both orders give the same times."""
    day_first, month_first = (
        np.concatenate([_days_in_order(dates, order) for dates in all_dates]) for order in _ORDER_NAMES
    )
    return bool(np.ptp(day_first - month_first))


def settle_date_order(columns: Sequence[Times], advice: Advice, warn: Callable[[str], object]) -> list[Times]:
    """Decides for all columns at once whether 03/04/2019 is in March or in April, or refuses."""
    example = next(filter(_is_open, columns), None)
    if example is None:
        return list(columns)
    assert example.dates
    row = int(np.argmax(example.dates.days != example.dates.days_if_month_first))
    all_dates = [times.dates for times in columns if times.dates]
    open_dates = [dates for dates in all_dates if dates.days_if_month_first is not None]
    certain_dates = [dates for dates in all_dates if dates.days_if_month_first is None]
    shown_orders = {dates.shown_order for dates in certain_dates if dates.shown_order}

    if not _order_matters(all_dates):
        looks_american = example.table.matches(example.column, r"(?i)[ap]\.?m").any()
        order = DateOrder.MONTH_FIRST if looks_american else DateOrder.DAY_FIRST
        doubt = f"is read with the {_ORDER_NAMES[order]} first, though either order gives the same times"
    elif len(shown_orders) == 1:
        (order,) = shown_orders
        doubt = f"is read with the {_ORDER_NAMES[order]} first, as other dates of these tables must be"
    elif likely_order := _order_from_neighbours(open_dates, certain_dates):
        order = likely_order
        doubt = f"is read with the {_ORDER_NAMES[order]} first, which brings it closest to the other columns' dates"
    else:
        cause = f"is ambiguous: the day or the month may come first; {advice.date_order}"
        raise example.table.fault(row, example.column, cause)
    warn(example.table.describe(row, example.column, f"{doubt}; to be sure, {advice.date_order}"))
    return [times._replace(dates=times.dates and Dates(_days_in_order(times.dates, order))) for times in columns]


def _since_1970(times: Times) -> Floats:
    """Seconds, in UTC if the times have zones."""
    assert times.dates
    return np.asarray(times.dates.days * DAY + times.seconds - (0 if times.zones is None else times.zones))


def in_time_zone(times: Times, zone: datetime.tzinfo) -> Times:
    """The same moments by the zone's clocks. Dates without a zone are taken to be in it."""
    import pandas as pd

    if not times.dates:
        return times
    moments = pd.DatetimeIndex(np.floor(_since_1970(times)).astype("datetime64[s]"))
    if times.zones is None:
        is_summer_time = np.ones(len(moments), bool)  # of the hour that comes twice, the first
        in_utc = moments.tz_localize(zone, ambiguous=is_summer_time, nonexistent="shift_forward").tz_convert(None)
        return times._replace(zones=np.asarray((moments - in_utc).total_seconds()))
    local = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    zones = np.asarray((local - moments).total_seconds())
    more_days, seconds = np.divmod(times.seconds - times.zones + zones, DAY)
    return times._replace(seconds=seconds, dates=Dates(times.dates.days + more_days.astype(np.int64)), zones=zones)


def _refuse_stray_dates(dated: Sequence[Times], advice: Advice) -> None:
    """Names the date that lies apart, which may be the earliest, rather than the first one that lies past the limit."""
    moments = np.concatenate([_since_1970(times) for times in dated])
    if np.ptp(moments) <= MAX_SECONDS:
        return
    middle = np.quantile(moments, 0.5, method="lower")
    times = max(dated, key=lambda times: float(np.abs(_since_1970(times) - middle).max()))
    row = int(np.abs(_since_1970(times) - middle).argmax())
    cause = (
        f"lies far from the other dates, around {np.datetime64(int(middle // DAY), 'D')}, and the span is too large: "
        f"the limit is {MAX_SECONDS:,} s (115 days); {advice.stray_date}"
    )
    raise times.table.fault(row, times.column, cause)


def _dated(columns: Sequence[Times], advice: Advice) -> list[Times]:
    """The columns with dates, which must go together."""
    dated = [times for times in columns if times.dates]
    unzoned = [times for times in dated if times.zones is None]
    if 0 < len(unzoned) < len(dated):
        cause = f"has no time zone, but other times have one; {advice.time_zone}"
        raise unzoned[0].table.fault(0, unzoned[0].column, cause)
    if dated:
        _refuse_stray_dates(dated, advice)
    return dated


def _first_midnight(dated: Sequence[Times]) -> _Midnight:
    earliest = min(dated, key=lambda times: float(_since_1970(times).min()))
    row = _since_1970(earliest).argmin()
    zone = None if earliest.zones is None else float(earliest.zones[row])
    return _Midnight(int(_since_1970(earliest)[row] + (zone or 0)) // DAY, zone)


def _seconds_since(midnight: _Midnight | None, times: Times) -> Floats:
    if not times.dates:
        return times.seconds
    assert midnight
    zone_shift = (midnight.zone or 0) - (0 if times.zones is None else times.zones)
    # Whole days first, so that tenths of a second survive.
    return np.asarray(times.seconds + ((times.dates.days - midnight.day) * DAY + zone_shift))


def _ticks_since(midnight: _Midnight | None, times: Times) -> Int64s:
    hint = " (115 days) from the start of the first day"
    return checked_ticks(times.table, times.column, _seconds_since(midnight, times), hint)


def on_one_clock(columns: Sequence[Times], advice: Advice) -> Timeline:
    """Dates count from the midnight before the earliest of them, in its time zone. Their order must be settled."""
    dated = _dated(columns, advice)
    midnight = _first_midnight(dated) if dated else None
    return Timeline([_ticks_since(midnight, times) for times in columns], midnight.date if midnight else None)


def common_ticks(columns: Mapping[str, Times]) -> tuple[dict[str, Int64s], datetime.datetime | None]:
    """The ticks of an instance folder's columns, and time 0 if they have dates. A folder has no flags for advice."""
    settled = dict(zip(columns, settle_date_order(list(columns.values()), Advice(), log.warning), strict=True))
    dated = _dated(list(settled.values()), Advice())
    midnight = _first_midnight(dated) if dated else None
    ticks = {name: _ticks_since(midnight, times) for name, times in settled.items()}
    if midnight is None:
        return ticks, None
    log.info("times count from %s 00:00", midnight.date)
    if settled["time"].dates and _first_midnight([settled["time"]]).day > midnight.day:
        _warn_of_undated(settled, midnight)
    return ticks, midnight.moment()


def _warn_of_undated(columns: Mapping[str, Times], midnight: _Midnight) -> None:
    """A booking on the day before would move shifts that are given as 08:00 to that day, unnoticed."""
    for name, times in columns.items():
        is_from_a_run = name == "moves" and times.is_number.all()
        if len(times.table) and not times.dates and not is_from_a_run:
            doubt = f"has no date, so it counts from {midnight.date} 00:00, a day on which no request leaves"
            log.warning(times.table.describe(0, times.column, f"{doubt}; to be sure, write dates"))
            return


def ticks_since(time_zero: datetime.datetime | None, times: Times) -> Int64s:
    """For a table that joins an instance. If that has no dates, the table's count from their own first midnight."""
    if time_zero is None or not times.dates:
        ticks, _ = common_ticks({"time": times})
        return ticks["time"]
    offset = time_zero.utcoffset()
    midnight = _Midnight((time_zero.date() - EPOCH).days, None if offset is None else offset.total_seconds())
    if (midnight.zone is None) != (times.zones is None):
        has = "has no time zone, but the instance's times have one" if times.zones is None else "has a time zone"
        raise times.table.fault(0, times.column, f"{has}; {Advice().time_zone}")
    first_day = times._replace(dates=Dates(np.array([midnight.day])))
    times, _ = settle_date_order([times, first_day], Advice(), log.warning)
    is_early = _seconds_since(midnight, times) < 0
    times.table.refuse(is_early, times.column, f"is before the instance's first day, {midnight.date}")
    return _ticks_since(midnight, times)
