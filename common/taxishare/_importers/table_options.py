"""What the user has said about the tables of an import."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

# The names that --column takes.
REQUEST_COLUMNS = (
    *("id", "time", "date", "riders"),
    *("booked", "booked_date", "cancelled", "cancelled_date"),
    *("origin_lat", "origin_lon", "destination_lat", "destination_lon"),
    *("origin_point", "destination_point", "origin_zone", "destination_zone", "origin", "destination"),
    *("year", "month", "day", "hour", "minute", "second"),
)
VEHICLE_COLUMNS = (
    "id",
    "lat",
    "lon",
    "point",
    "location",
    "capacity",
    "start",
    "end",
    "date",
    "start_date",
    "end_date",
)


class TimeUnit(StrEnum):
    """What a time that is a bare number counts."""

    MILLISECONDS = "milliseconds"
    SECONDS = "seconds"
    MINUTES = "minutes"
    HOURS = "hours"
    DAYS = "days"
    HHMM = "hhmm"
    HHMMSS = "hhmmss"
    UNIX = "unix"
    SPREADSHEET = "spreadsheet"


@dataclass(frozen=True)
class TableOptions:
    # Our name, perhaps after "requests." or "vehicles.", and the table's. An empty one means that there is none.
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None  # a DateOrder
    time_zone: datetime.tzinfo | None = None
    time_unit: TimeUnit | None = None
    shift_unit: TimeUnit | None = None
    dates: tuple[datetime.date, datetime.date] | None = None  # the first and last day to keep
    daily_shifts: bool = False
    zones: Path | None = None
    zone_id: str | None = None
    seed: int = 0


NO_OPTIONS = TableOptions()
