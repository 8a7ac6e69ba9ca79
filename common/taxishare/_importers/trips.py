"""Tables of requests and vehicles, and their assembly into an instance."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from taxishare._formats.numbers import counts
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table, plain_name
from taxishare._importers.account import Account
from taxishare._importers.bookings import with_usable_bookings
from taxishare._importers.columns import ENDS, RequestColumns, TripColumns, VehicleColumns
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Locator, Places, describe_snaps
from taxishare._importers.shifts import fleet_of
from taxishare._importers.table_options import NO_OPTIONS, TableOptions
from taxishare._importers.trip_places import causes_to_drop, with_point_split
from taxishare._importers.trip_times import Schedule, read_schedule, with_request_time, with_shift_times
from taxishare._importers.zones import place_in_zones
from taxishare._model.errors import InputError
from taxishare._model.units import Bools, Int64s

# Finds the places of a table's column of link ids.
LinkFinder = Callable[[Table, str], Places]


class Dropped(NamedTuple):
    """A request that is left out."""

    row: int
    request: str
    place: str  # in its file
    cause: str


class Demand(NamedTuple):
    table: Table  # with `time`, and perhaps `id`, `riders`, `booked` and `cancelled`
    origins: Places
    destinations: Places
    account: Account | None = None  # of reading the table
    dropped: Sequence[Dropped] = ()  # rows that had no place, and that `table` lacks


class Supply(NamedTuple):
    table: Table  # perhaps with `id`, `capacity`, `start` and `end`
    locations: Places
    account: Account | None = None


def _with_ids(table: Table) -> Table:
    """Rows without ids are numbered from 0."""
    if "id" not in table:
        return table.with_column("id", pa.array(np.arange(len(table))).cast(pa.string()))
    table.ids()
    return table


def _read(path: Path, columns: TripColumns, account: Account) -> Table:
    table = read_table(path, columns)
    account.warnings += columns.warnings
    if "id" in columns.by_words and (table.has_repeats("id") or table.blank("id").any()):
        account.ignore(f"{table.names['id']} as the id", "it is blank or repeated, so rows are numbered from 0")
        table = table.without("id")
    return _with_ids(table)


def _dropped(table: Table, causes: Sequence[str]) -> list[Dropped]:
    """Every row of the table."""
    rows = zip(table.rows.tolist(), table.texts("id"), map(table.place, range(len(table))), causes, strict=True)
    return [Dropped(*row) for row in rows]


def read_demand(
    path: Path, locator: Locator, at_links: LinkFinder | None = None, options: TableOptions = NO_OPTIONS
) -> Demand:
    account = Account()
    columns = RequestColumns(options.columns, has_links=bool(at_links), has_zones=bool(options.zones))
    table = with_usable_bookings(_read(path, columns, account), options, account)
    table = with_request_time(table, account)
    if columns.doubt_about_bookings:
        account.ignore("booking ahead", columns.doubt_about_bookings)
    for end in ENDS:
        table = with_point_split(table, f"{end}_")
    account.use_columns("requests", table)
    if at_links and "origin" in table:
        return Demand(table, at_links(table, "origin"), at_links(table, "destination"), account)

    if options.zones:
        causes, origins, destinations = place_in_zones(table, locator, options, account)
        placed = table.select(causes == "")
    else:
        causes = causes_to_drop(table, tuple(ENDS), may_drop=locator.snapping.drop_outside)
        placed = table.select(causes == "")
        origins, destinations = (locator.in_table(placed, f"{end}_lat", f"{end}_lon") for end in ENDS)
    has_cause = causes != ""
    return Demand(placed, origins, destinations, account, _dropped(table.select(has_cause), causes[has_cause].tolist()))


def read_supply(
    path: Path, locator: Locator, at_links: LinkFinder | None = None, options: TableOptions = NO_OPTIONS
) -> Supply:
    account = Account()
    table = _read(path, VehicleColumns(options.columns, has_links=bool(at_links)), account)
    table = with_point_split(with_shift_times(table), "")
    account.use_columns("vehicles", table)
    if at_links and "location" in table:
        return Supply(table, at_links(table, "location"), account)
    return Supply(table, locator.in_table(table, "lat", "lon"), account)


def _check_flags_apply(options: TableOptions, demand: Demand | None, supply: Supply | None) -> None:
    """A flag that changes nothing is a misunderstanding."""
    tables = {role: part.table for role, part in (("requests", demand), ("vehicles", supply)) if part and part.account}
    for_requests = {"--zones": options.zones, "--time-unit": options.time_unit, "--dates": options.dates}
    for flag, value in for_requests.items():
        if value and "requests" not in tables:
            raise InputError(f"{flag} applies only to a table of requests, and this import has none")
    if options.shift_unit and "vehicles" not in tables:
        raise InputError("--shift-unit applies only to a table of vehicles, and this import has none")
    if options.daily_shifts and not supply:
        raise InputError("--daily-shifts applies only to --vehicles; generated vehicles are on duty throughout")
    if options.zone_id and not options.zones:
        raise InputError("--zone-id applies only to --zones")
    known = {plain_name(name) for table in tables.values() for name in table.header}
    for ours, theirs in options.columns.items():
        if theirs and plain_name(theirs) not in known:
            raise InputError(f"--column {ours}={theirs}: no table of requests or vehicles has such a column")


def _riders(table: Table, notes: list[str]) -> Int64s:
    if "riders" not in table:
        if table.names:
            notes.append("requests: no column for riders, so each is one rider")
        return np.ones(len(table), np.int64)
    name = table.names.get("riders", "riders")
    if plain_name(name) in ("riders", "numriders"):
        return counts(table, "riders", 1)
    riders = counts(table, "riders", 0, least=0)  # a taximeter records 0 where the driver typed nothing
    if unknown := np.count_nonzero(riders == 0):
        notes.append(f"requests: {unknown:,} with no {name} count as one rider")
    return np.maximum(riders, 1)


def _leave_out_unserved(imported: Imported, locator: Locator, demand: Demand, wanted: Bools) -> Bools:
    """Lists the requests that are dropped, and returns which of the wanted ones are kept."""
    causes = np.full(len(demand.table), "", object)
    for end, places in ("origin", demand.origins), ("destination", demand.destinations):
        causes[locator.outside_area(places)] = "outside the service area"
        checked = wanted & ~locator.outside_area(places)
        to_check = Places(places.nodes[checked], places.meters[checked], places.outside[checked])
        locator.check_inside(demand.table.select(checked), to_check, end, droppable=True)
    causes[demand.origins.outside | demand.destinations.outside] = "outside the map"
    is_dropped = wanted & (causes != "")
    if (area := locator.snapping.area) and wanted.any() and is_dropped[wanted].all():
        raise InputError(f"{demand.table.source}: no trip both starts and ends in the service area, {area.source}")
    dropped = sorted([*demand.dropped, *_dropped(demand.table.select(is_dropped), causes[is_dropped].tolist())])
    imported.dropped += [(entry.request, entry.place, entry.cause) for entry in dropped]
    return np.asarray(wanted & ~is_dropped)


def _add_requests(imported: Imported, locator: Locator, demand: Demand, schedule: Schedule) -> None:
    table = _with_ids(demand.table)
    wanted = np.ones(len(table), bool) if schedule.on_dates is None else schedule.on_dates
    if not wanted.all():
        imported.notes.append(f"requests: left out {np.count_nonzero(~wanted):,} that are not within --dates")
    kept = _leave_out_unserved(imported, locator, demand._replace(table=table), wanted)
    table = table.select(kept)
    times = schedule.ticks["time"][kept[wanted]]
    riders = _riders(table, imported.notes)
    requests = np.column_stack([demand.origins.nodes[kept], demand.destinations.nodes[kept], times, riders])
    assert schedule.bookings
    bookings = schedule.bookings.select(kept[wanted])
    imported.instance = replace(
        imported.instance,
        request_ids=table.texts("id"),
        requests=requests.astype(np.int32),
        booked=bookings.booked.astype(np.int32),
        states_booked=bookings.states_booked,
        cancelled=bookings.cancelled.astype(np.int32),
    ).in_dispatch_order()

    imported.report_dropped(kept=len(table))
    if "origin_zone" not in table:
        moves = []
        for end, places in ("origin", demand.origins), ("destination", demand.destinations):
            imported.list_far_moves(end, table, places.nodes[kept], places.meters[kept])
            moves.append(places.meters[kept])
        imported.notes.append(describe_snaps("origins and destinations", np.concatenate(moves)))


def _add_vehicles(imported: Imported, locator: Locator, supply: Supply, schedule: Schedule, is_daily: bool) -> None:
    table = _with_ids(supply.table)
    places = supply.locations
    locator.check_inside(table, places, "vehicle")
    ids, vehicles = fleet_of(imported, table, places.nodes, schedule, is_daily=is_daily)
    imported.instance = replace(imported.instance, vehicle_ids=ids, vehicles=vehicles)
    imported.list_far_moves("vehicle", table, places.nodes, places.meters)
    imported.notes.append(describe_snaps("vehicles", places.meters))


def add_trips(
    imported: Imported,
    locator: Locator,
    demand: Demand | None,
    supply: Supply | None,
    options: TableOptions = NO_OPTIONS,
) -> None:
    """Both at once, since dates in either count from the same midnight."""
    _check_flags_apply(options, demand, supply)
    for part in demand, supply:
        if part and part.account:
            imported.account.extend(part.account)
    requests = demand.table if demand else None
    vehicles = supply.table if supply else None
    schedule = read_schedule(requests, vehicles, options, imported.account)
    imported.first_day = schedule.first_day
    imported.service_start = schedule.service_start
    if demand:
        _add_requests(imported, locator, demand, schedule)
    if supply:
        _add_vehicles(imported, locator, supply, schedule, options.daily_shifts)
