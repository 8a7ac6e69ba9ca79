"""The seats and shifts of an imported fleet."""

import numpy as np

from taxishare._formats.instances import check_shifts
from taxishare._formats.numbers import counts
from taxishare._formats.streams import check_count
from taxishare._formats.table import Table
from taxishare._importers.outcome import Imported
from taxishare._importers.trip_times import Schedule
from taxishare._model.errors import InputError
from taxishare._model.instance import Request, Vehicle
from taxishare._model.units import MAX_TICKS, TICKS_PER_SECOND, Int32s, Int64s, Texts

_SEATS = 4  # where a table has no capacities
_HOUR = 3600 * TICKS_PER_SECOND
_DAY = 24 * _HOUR


def _last_request(requests: Int32s) -> int:
    return int(np.max(Request(*requests.T).time, initial=0))


def end_of_day(requests: Int32s) -> int:
    """The end of a shift that no table gives: late enough for every request."""
    return min(max(26 * _HOUR, _last_request(requests) + 2 * _HOUR), MAX_TICKS)


def _repeated(table: Table, vehicles: Int64s, days: int) -> tuple[Texts, Int64s]:
    """A vehicle has one shift, so each further day gets copies, with ids such as `v1#2`."""
    check_count(table.source, len(table) * days, "vehicles, with a copy for each day")
    fleet = Vehicle(*vehicles.T)
    ids = table.texts("id")
    all_ids = np.concatenate([ids, *(ids + f"#{day}" for day in range(2, days + 1))])
    if len(set(all_ids)) < len(all_ids):
        raise InputError(f"{table.source}: --daily-shifts adds #2, #3 and so on to ids, and such an id is taken")
    copies = []
    for day in range(days):
        start = np.minimum(fleet.start + day * _DAY, MAX_TICKS)
        end = np.minimum(fleet.end + day * _DAY, MAX_TICKS)
        if day < days - 1:  # a longer shift would overlap its own copy, and double the fleet
            end = np.minimum(end, start + _DAY)
        copies.append(np.column_stack([fleet.location, fleet.capacity, start, end]))
    return all_ids, np.concatenate(copies)


def fleet_of(
    imported: Imported, table: Table, nodes: Int64s, schedule: Schedule, *, is_daily: bool
) -> tuple[Texts, Int32s]:
    """The vehicles' ids and rows. The instance must have its requests already."""
    requests = imported.instance.requests
    usual = {"capacity": f"{_SEATS} seats", "start": "a shift from 0:00", "end": "a shift past the last request"}
    for column, what in usual.items():
        if column not in table:
            imported.notes.append(f"vehicles: no column {column!r}, so each has {what}")
    start = schedule.ticks.get("start", np.full(len(table), schedule.service_start))
    end = schedule.ticks.get("end", np.maximum(start, end_of_day(requests)))
    check_shifts(table, start, end)
    seats = counts(table, "capacity", None if "capacity" in table else _SEATS)
    vehicles = np.column_stack([nodes, seats, start, end])

    ids = table.texts("id")
    days = max(_last_request(requests) - schedule.service_start, 0) // _DAY + 1
    can_repeat = "end" in table and not schedule.shifts_have_dates
    if is_daily and not can_repeat:
        raise InputError(f"{table.source}: --daily-shifts needs shifts with an end, and without dates")
    if is_daily:
        ids, vehicles = _repeated(table, vehicles, days)
        imported.notes.append(f"vehicles: shifts are repeated on {days} days, each from the same place until the next")
    elif can_repeat and schedule.first_day and days > 1 and _last_request(requests) > end.max(initial=0):
        imported.account.warn(
            f"the requests span {days} days, but the shifts have no dates, and count from the first day only; "
            "--daily-shifts repeats them on each"
        )
    return ids, vehicles.astype(np.int32)
