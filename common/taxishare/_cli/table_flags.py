"""The flags with which both importers are told how to read trip tables."""

import argparse
import datetime
import re
import zoneinfo
from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._importers.table_options import REQUEST_COLUMNS, VEHICLE_COLUMNS, TableOptions, TimeUnit
from taxishare._model.errors import suggest


def _column(text: str) -> tuple[str, str]:
    ours, equals, theirs = (part.strip() for part in text.partition("="))
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form OURS=THEIRS, as in time=started_at")
    ours = ours.lower()
    plain = dict.fromkeys(REQUEST_COLUMNS + VEHICLE_COLUMNS)
    with_table = [f"requests.{name}" for name in REQUEST_COLUMNS] + [f"vehicles.{name}" for name in VEHICLE_COLUMNS]
    if ours not in plain and ours not in with_table:
        advice = suggest(ours, with_table if "." in ours else plain)
        raise argparse.ArgumentTypeError(f"{ours!r} is none of our columns, which stand before the '='; {advice}")
    return ours, theirs


def _time_zone(text: str) -> datetime.tzinfo:
    if offset := re.fullmatch(r"(?i)(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text):
        sign, hours, minutes = offset.groups()
        ahead = datetime.timedelta(hours=int(hours), minutes=int(minutes or 0))
        return datetime.timezone(-ahead if sign == "-" else ahead)
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{text!r} is no time zone such as America/Chicago or UTC+8") from None


def _dates(text: str) -> tuple[datetime.date, datetime.date]:
    first, _, last = text.partition("..")
    try:
        days = datetime.date.fromisoformat(first), datetime.date.fromisoformat(last or first)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither 2019-03-04 nor 2019-03-04..2019-03-10 in form") from None
    return min(days), max(days)


def add_table_flags(parser: Any) -> None:
    group = parser.add_argument_group("trip tables, where they leave something open")
    units = [str(unit) for unit in TimeUnit]
    meaning = "read our column from the table's, as in time=started_at; riders= reads none; may be repeated"
    group.add_argument("--column", type=_column, action="append", default=[], metavar="OURS=THEIRS", help=meaning)
    meaning = "whether a date such as 03/04/19 begins with the day, the month or the year"
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help=meaning)
    meaning = "the local one, as in America/Chicago or UTC+8, for Unix times and times with an offset"
    group.add_argument("--time-zone", type=_time_zone, metavar="ZONE", help=meaning)
    meaning = f"of requests' times that are bare numbers: {', '.join(units)}"
    group.add_argument("--time-unit", choices=units, metavar="UNIT", help=meaning)
    group.add_argument("--shift-unit", choices=units, metavar="UNIT", help="the same for shifts")
    meaning = "keep only the requests of these days, as in 2019-03-04 or 2019-03-04..2019-03-10"
    group.add_argument("--dates", type=_dates, metavar="FIRST[..LAST]", help=meaning)
    meaning = "repeat shifts that have no dates on each day of the requests"
    group.add_argument("--daily-shifts", action="store_true", help=meaning)
    meaning = "a shapefile or GeoJSON with the zones that the requests name; --seed places them within"
    group.add_argument("--zones", type=Path, metavar="FILE", help=meaning)
    meaning = "the attribute of --zones that holds their ids (default: the one that fits)"
    group.add_argument("--zone-id", metavar="NAME", help=meaning)


def table_options(options: flags.Options) -> TableOptions:
    return TableOptions(
        columns=dict(options.column),
        date_order=options.date_order,
        time_zone=options.time_zone,
        time_unit=TimeUnit(options.time_unit) if options.time_unit else None,
        shift_unit=TimeUnit(options.shift_unit) if options.shift_unit else None,
        dates=options.dates,
        daily_shifts=options.daily_shifts,
        zones=options.zones,
        zone_id=options.zone_id,
        seed=options.seed,
    )
