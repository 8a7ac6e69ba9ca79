"""Importing an OpenStreetMap extract, with trips from tables or generated ones."""

from dataclasses import replace
from pathlib import Path

from taxishare._cities.demand import with_demand, with_fleet
from taxishare._importers.osm_network import read_osm
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Locator, Snapping
from taxishare._importers.table_options import NO_OPTIONS, TableOptions
from taxishare._importers.trips import add_trips, end_of_day, read_demand, read_supply


def import_osm(
    path: Path,
    demand: Path | int,
    fleet: Path | int,
    seats: int | None,
    seed: int,
    snapping: Snapping,
    tables: TableOptions = NO_OPTIONS,
) -> Imported:
    """Demand and fleet are each a table, or a number to generate."""
    imported = read_osm(path)
    locator = Locator(imported.instance, snapping)
    if isinstance(demand, int):
        imported.instance = with_demand(imported.instance, demand, seed)
        imported.notes.append(
            f"requests: generated {demand:,}" if demand else "no requests: give --requests or --demand"
        )
    requests = read_demand(demand, locator, options=tables) if isinstance(demand, Path) else None
    vehicle_table = read_supply(fleet, locator, options=tables) if isinstance(fleet, Path) else None
    add_trips(imported, locator, requests, vehicle_table, tables)
    if isinstance(fleet, int):
        instance = with_fleet(imported.instance, fleet, seed)
        vehicles = instance.vehicles.copy()
        vehicles[:, 1], vehicles[:, 3] = seats or vehicles[:, 1], end_of_day(instance.requests)
        imported.instance = replace(instance, vehicles=vehicles)
        imported.notes.append(f"vehicles: generated {fleet:,}" if fleet else "no vehicles: give --vehicles or --fleet")
    return imported
