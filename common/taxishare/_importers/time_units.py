"""Times that are bare numbers: which unit they are in, and what they then mean."""

import datetime
from collections.abc import Sequence

import numpy as np

from taxishare._formats.dates import EPOCH, SPREADSHEET_DAYS, SPREADSHEET_EPOCH, Dates
from taxishare._formats.times import DAY, HOUR, Times
from taxishare._importers.account import Account
from taxishare._importers.header_words import Word, meaning_of
from taxishare._importers.table_options import TimeUnit
from taxishare._model.units import MAX_SECONDS, Bools, Floats

_SECONDS_IN = {
    TimeUnit.MILLISECONDS: 0.001,
    TimeUnit.SECONDS: 1,
    TimeUnit.MINUTES: 60,
    TimeUnit.HOURS: HOUR,
    TimeUnit.DAYS: DAY,
}
_UNIT_OF_WORD = {
    Word.HHMM: TimeUnit.HHMM,
    Word.MILLISECOND: TimeUnit.MILLISECONDS,
    Word.SECOND: TimeUnit.SECONDS,
    Word.MINUTE: TimeUnit.MINUTES,
    Word.HOUR: TimeUnit.HOURS,
}
_UNIX_SECONDS = 631_152_000, 2_524_608_000  # the years 1990 to 2049
_UNIX_SCALES = 10**9, 10**6, 10**3, 1  # nanoseconds to seconds
_LAST_DAY = (datetime.date(2200, 1, 1) - EPOCH).days
_LATEST_HOUR = 30  # of a day that counts on past midnight


def _unix_scale(values: Floats) -> int | None:
    """What to divide by, if the values are Unix times."""
    middle = np.quantile(values, 0.5, method="higher")
    earliest, latest = _UNIX_SECONDS
    return next((scale for scale in _UNIX_SCALES if earliest <= middle / scale < latest), None)


def _split_digits(values: Floats, unit: TimeUnit) -> tuple[Floats, Bools]:
    """The seconds that HHMM or HHMMSS stands for, and whether each value is such a time."""
    hours, rest = np.divmod(values * 100 if unit is TimeUnit.HHMM else values, 10_000)
    minutes, seconds = np.divmod(rest, 100)
    is_valid = (values % 1 == 0) & (values >= 0) & (minutes < 60) & (seconds < 60)
    return hours * HOUR + minutes * 60 + seconds, is_valid


def _fits_a_day(values: Floats, unit: TimeUnit) -> bool:
    seconds, is_valid = _split_digits(values, unit)
    return bool(is_valid.all() and HOUR <= seconds.max() <= _LATEST_HOUR * HOUR)


def _padded_unit(columns: Sequence[Times], values: Floats) -> TimeUnit | None:
    """Nobody writes 815 seconds as 0815."""
    for unit, digits in (TimeUnit.HHMM, 4), (TimeUnit.HHMMSS, 6):
        has_width = all(times.table.matches(times.column, rf"^\d{{{digits}}}$").all() for times in columns)
        has_zero = any(times.table.matches(times.column, "^0").any() for times in columns)
        if has_width and has_zero and _fits_a_day(values, unit):
            return unit
    return None


def _other_likely_units(values: Floats) -> list[TimeUnit]:
    latest = values.max()
    if latest <= 0:
        return []
    if latest < 1:
        return [TimeUnit.DAYS]
    if latest <= _LATEST_HOUR:
        return [TimeUnit.HOURS]
    likely = []
    if latest >= 500 and _fits_a_day(values, TimeUnit.HHMM):
        likely.append(TimeUnit.HHMM)
    if latest <= _LATEST_HOUR * 60:
        likely.append(TimeUnit.MINUTES)
    # Most numbers of seconds are no HHMMSS, so many in a row are no chance. Round ones pass more easily.
    if _fits_a_day(values, TimeUnit.HHMMSS) and len(np.unique(values)) >= (3 if latest > 120_000 else 20):
        likely.append(TimeUnit.HHMMSS)
    return likely


def refuse_day_numbers(times: Times, flag: str) -> None:
    """A spreadsheet that has lost a column's format saves its dates as days since 1900, which pass for seconds."""
    values = times.seconds
    are_in_range = SPREADSHEET_DAYS.start < values.min() and values.max() < SPREADSHEET_DAYS.stop
    if are_in_range and np.ptp(values) < MAX_SECONDS / DAY:
        cause = f"looks like a spreadsheet's day number; format the column as dates, or give {flag} spreadsheet"
        times.table.refuse(np.abs(values - values.round(3)) > 1e-6, times.column, cause)


def _stated_unit(times: Times) -> TimeUnit | None:
    """The unit that a column's name or the size of its numbers leaves no doubt about."""
    if _unix_scale(times.seconds):
        return TimeUnit.UNIX
    meaning = meaning_of(times.table.names.get(times.column, times.column))
    return next((unit for word, unit in _UNIT_OF_WORD.items() if word in meaning), None)


def _likely_unit(columns: Sequence[Times], flag: str, account: Account) -> TimeUnit:
    """One unit for all the columns, as a shift's start and end have."""
    values = np.concatenate([times.seconds for times in columns])
    latest = max(columns, key=lambda times: float(times.seconds.max()))
    row = int(latest.seconds.argmax())
    if unit := _padded_unit(columns, values):
        doubt = f"is read as {unit.upper()}, since some times begin with 0; if they are seconds, give {flag} seconds"
        account.warn(latest.table.describe(row, latest.column, doubt))
        return unit
    for times in columns:
        refuse_day_numbers(times, flag)
    if others := _other_likely_units(values):
        names = " or ".join(unit.upper() if unit in (TimeUnit.HHMM, TimeUnit.HHMMSS) else unit for unit in others)
        doubt = (
            f"is the latest time, and is read as seconds. If the times are {names}, say so, as in {flag} {others[0]}"
        )
        account.warn(latest.table.describe(row, latest.column, doubt))
    return TimeUnit.SECONDS


def _as_dates(times: Times, unit: TimeUnit) -> Times:
    cause = f"is not a {unit} time"
    times.table.refuse(~times.is_number, times.column, cause)
    if unit is TimeUnit.UNIX:
        scale = _unix_scale(times.seconds) or 1
        days, rest = np.divmod(times.seconds, DAY * scale)
        seconds = (rest / scale).round(6)
    else:
        days, fraction = np.divmod(times.seconds + SPREADSHEET_EPOCH, 1)
        seconds = (fraction * DAY).round(1)
    times.table.refuse((days < 0) | (days > _LAST_DAY), times.column, cause)
    zones = np.zeros(len(days)) if unit is TimeUnit.UNIX else None
    return times._replace(seconds=seconds, dates=Dates(days.astype(np.int64)), zones=zones)


def _in_unit(times: Times, unit: TimeUnit) -> Times:
    if unit is TimeUnit.SECONDS:
        return times
    if unit in (TimeUnit.UNIX, TimeUnit.SPREADSHEET):
        return _as_dates(times, unit)
    if unit in _SECONDS_IN:
        seconds = np.clip(times.seconds, -1e18, 1e18) * _SECONDS_IN[unit]  # far past the limit, yet no overflow
    else:
        seconds, is_valid = _split_digits(np.clip(times.seconds, -1, 1e18), unit)
        times.table.refuse(times.is_number & ~is_valid, times.column, f"is not a time in the form {unit.upper()}")
    # They are clock times from here on, so a shift may pass midnight.
    seconds = np.where(times.is_number, seconds, times.seconds)
    return times._replace(seconds=seconds, is_number=np.zeros(len(seconds), bool))


def apply_units(columns: Sequence[Times], given: TimeUnit | None, flag: str, account: Account) -> list[Times]:
    """Converts the bare numbers in the columns of one table. `flag` is the one with which the unit is `given`."""
    numeric = [times for times in columns if times.is_number.any()]
    units = {times.column: given or _stated_unit(times) for times in numeric}
    # Beside clock times, a number is seconds: a workbook gives its times past 24:00 so.
    unclear = [times for times in numeric if units[times.column] is None and times.is_number.all()]
    if unclear:
        units |= dict.fromkeys((times.column for times in unclear), _likely_unit(unclear, flag, account))
    converted = []
    for times in columns:
        unit = units.get(times.column) or TimeUnit.SECONDS
        if unit is not TimeUnit.SECONDS:
            account.use_setting(f"unit of {times.column}", unit)
        converted.append(_in_unit(times, unit))
    return converted
