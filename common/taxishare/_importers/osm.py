"""Importing an OpenStreetMap extract, with trips from tables or generated ones."""

from dataclasses import replace
from pathlib import Path

from taxishare._cities.demand import with_demand, with_fleet
from taxishare._importers.osm_network import read_osm
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Locator, Snapping
from taxishare._importers.shifts import end_of_day
from taxishare._importers.stops import add_stops
from taxishare._importers.table_options import NO_OPTIONS, TableOptions
from taxishare._importers.trips import add_trips, read_demand, read_supply
from taxishare._model.geography import NODE_SPACING
from taxishare._model.instance import Vehicle


def import_osm(
    path: Path,
    demand: Path | int,
    fleet: Path | int,
    seats: int | None,
    seed: int,
    snapping: Snapping,
    tables: TableOptions = NO_OPTIONS,
    *,
    stops: Path | None = None,
    node_spacing: float = NODE_SPACING,
) -> Imported:
    """Demand and fleet are each a table, or a number to generate."""
    imported, streets = read_osm(path, node_spacing)
    locator = Locator(imported.instance, snapping, streets)
    imported.limit_to(snapping.area)
    if isinstance(demand, int):
        _generate_demand(imported, demand, seed)
    requests = read_demand(demand, locator, options=tables) if isinstance(demand, Path) else None
    vehicles = read_supply(fleet, locator, options=tables) if isinstance(fleet, Path) else None
    add_trips(imported, locator, requests, vehicles, tables)
    if isinstance(fleet, int):
        _generate_fleet(imported, fleet, seats, seed)
    elif seats:
        imported.account.ignore("--capacity", "it is for generated vehicles, and --vehicles gives their own")
    if stops:
        add_stops(imported, locator, stops)
    return imported


def _generate_demand(imported: Imported, count: int, seed: int) -> None:
    imported.instance = with_demand(imported.instance, count, seed)
    imported.notes.append(f"requests: generated {count:,}" if count else "no requests: give --requests or --demand")


def _generate_fleet(imported: Imported, count: int, seats: int | None, seed: int) -> None:
    """Its shifts last past the last request, so the requests come first."""
    instance = with_fleet(imported.instance, count, seed)
    vehicles = instance.vehicles.copy()
    vehicles[:, Vehicle._fields.index("start")] = imported.service_start
    vehicles[:, Vehicle._fields.index("end")] = end_of_day(instance.requests)
    if seats:
        vehicles[:, Vehicle._fields.index("capacity")] = seats
    imported.instance = replace(instance, vehicles=vehicles)
    imported.notes.append(f"vehicles: generated {count:,}" if count else "no vehicles: give --vehicles or --fleet")
