"""Dates as people write them, and whether the day or the month comes first."""

import datetime
import re
import unicodedata
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.table import Table
from taxishare._model.units import Int64s

EPOCH = datetime.date(1970, 1, 1)
SPREADSHEET_EPOCH = (datetime.date(1899, 12, 30) - EPOCH).days
SPREADSHEET_DAYS = range(36_526, 54_789)  # its numbers for the years 2000 to 2049

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents. Any clear beginning will do.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SMALL_WORDS = {"st", "nd", "rd", "th", "of", "at", "de", "um", "t"}  # t as in 2022-08-16T09:30
_ALL_NUMBERS = re.compile(r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)t?")


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


class Dates(NamedTuple):
    """A column of dates, as days since 1970."""

    days: Int64s  # while the order is open, with the day first
    days_if_month_first: Int64s | None = None  # only while the order is open
    shown_order: DateOrder | None = None  # if a date such as 13/04/2019 shows it


class _Readings(NamedTuple):
    """What one date means in either order. None where the calendar has no such day."""

    day_first: int | None
    month_first: int | None


def _day_number(year: int, month: int, day: int) -> int | None:
    try:
        return (datetime.date(year + 2000 if year < 100 else year, month, day) - EPOCH).days
    except (ValueError, OverflowError):
        return None


def _certainly(year: int, month: int, day: int) -> _Readings:
    number = _day_number(year, month, day)
    return _Readings(number, number)


def _month_named(word: str) -> int | None:
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def _is_weekday(word: str) -> bool:
    return len(word) >= 2 and any(name.startswith(word) for name in _WEEKDAYS)


def _read_date(text: str, order: DateOrder | None) -> _Readings | None:
    """None if the text doesn't have the form of a date."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower())).strip(" ,")
    if compact := _COMPACT.fullmatch(text):
        return _certainly(*map(int, compact.groups()))
    if re.fullmatch("[0-9]{5}", text) and int(text) in SPREADSHEET_DAYS:
        return _Readings(int(text) + SPREADSHEET_EPOCH, int(text) + SPREADSHEET_EPOCH)
    figures = [int(digits) for digits in re.findall("[0-9]+", text[:100])]
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _SMALL_WORDS and not _is_weekday(word)]
    if len(words) == 1 and len(figures) == 2 and (month := _month_named(words[0])):
        first, last = figures
        is_year_first = first > 31 or (order is DateOrder.YEAR_FIRST and last <= 31)
        return _certainly(first, month, last) if is_year_first else _certainly(last, month, first)
    if words or len(figures) != 3 or not _ALL_NUMBERS.search(text):
        return None

    first, second, last = figures
    if first > 31 or (order is DateOrder.YEAR_FIRST and last <= 31):
        return _certainly(first, second, last)
    if order is DateOrder.MONTH_FIRST:
        return _certainly(last, first, second)
    if order is DateOrder.DAY_FIRST or re.search(r"\d\. ?\d+\.", text):  # who writes dots puts the day first
        return _certainly(last, second, first)
    return _Readings(_day_number(last, second, first), _day_number(last, first, second))


def is_date(text: str) -> bool:
    return _read_date(text, None) is not None


def read_dates(table: Table, column: str, cells: Any, order: DateOrder | None, if_no_date: str) -> Dates:
    """`cells` holds the date in each of the column's cells. `if_no_date` is the cause to name where there is none."""
    encoded = pc.dictionary_encode(cells)  # a million trips have only a few dates
    codes = np.asarray(encoded.indices)
    readings = []
    for code, text in enumerate(encoded.dictionary):
        reading = _read_date(text.as_py(), order)
        if reading is None:
            table.refuse(codes == code, column, if_no_date)
        readings.append(reading)
    day_first, month_first = np.array(readings, np.float64)[codes].T  # NaN for None

    fits_day_first = not np.isnan(day_first).any()
    fits_month_first = not np.isnan(month_first).any()
    if fits_day_first and fits_month_first:
        is_open = (day_first != month_first).any()
        return Dates(day_first.astype(np.int64), month_first.astype(np.int64) if is_open else None)
    if fits_day_first:
        return Dates(day_first.astype(np.int64), shown_order=DateOrder.DAY_FIRST)
    likelier = min(day_first, month_first, key=lambda days: int(np.isnan(days).sum()))
    in_order = f" in the order {order}" if order else ""
    table.refuse(np.isnan(likelier), column, f"is not a date of the calendar{in_order}")
    return Dates(month_first.astype(np.int64), shown_order=DateOrder.MONTH_FIRST)
