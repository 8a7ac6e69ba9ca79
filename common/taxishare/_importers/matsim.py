"""Importing a MATSim scenario."""

from pathlib import Path

from taxishare._importers.matsim_config import Scenario
from taxishare._importers.matsim_network import MatsimNetwork
from taxishare._importers.matsim_plans import Plans
from taxishare._importers.outcome import Imported
from taxishare._importers.places import Snapping, describe_snaps
from taxishare._importers.trips import Demand, Supply, add_trips, read_demand, read_supply
from taxishare._importers.xml import Document, Rows, is_xml


def _read_plans(path: Path, mode: str, network: MatsimNetwork, notes: list[str]) -> Demand:
    plans = Plans(path, mode)
    table = plans.table()
    notes.append(
        f"plans: {len(table):,} legs have the mode {mode}; left out {plans.modes.total() - len(table):,} of other modes"
    )
    ends = (
        network.at_links_or_coordinates(table, end, f"{end} x", f"{end} y", plans.crs)
        for end in ("origin", "destination")
    )
    return Demand(table, *ends)


def _read_fleet(path: Path, network: MatsimNetwork) -> Supply:
    document = Document(path, ["vehicles"], "a MATSim fleet")
    rows = Rows(document, "id", "start_link", "capacity", "start", "end")
    document.opens["vehicle"] = lambda own: rows.add_attributes(
        {"capacity": "1", "start": own.get("t_0", ""), "end": own.get("t_1", "")} | own
    )
    document.parse()
    table = rows.table()
    return Supply(table, network.at_links(table, "start_link"))


def _read_stops(path: Path, network: MatsimNetwork, notes: list[str]) -> list[str]:
    document = Document(path, ["transitSchedule"], "a MATSim transit schedule")
    rows = Rows(document, "linkRefId", "x", "y")
    document.opens["stopFacility"] = rows.add_attributes
    document.parse()
    table = rows.table()
    places = network.at_links_or_coordinates(table, "linkRefId", "x", "y")
    network.locator.check_inside(table, places, "stop")
    stops = list(dict.fromkeys(network.instance.node_ids[places.nodes]))
    notes.append(f"{describe_snaps('stops', places.meters)}; they lie at {len(stops):,} nodes")
    return stops


def import_matsim(scenario: Scenario, snapping: Snapping) -> Imported:
    requests, vehicles = scenario.requests, scenario.vehicles
    assert scenario.network and requests and vehicles
    has_plans, has_fleet = is_xml(requests), is_xml(vehicles)  # a missing file shows before the long read
    network = MatsimNetwork(scenario.network, scenario.crs, scenario.config_crs, snapping)
    imported = Imported(network.instance, network.notes, flags=list(scenario.flags))
    if has_plans:
        demand = _read_plans(requests, scenario.mode or "drt", network, imported.notes)
    else:
        demand = read_demand(requests, network.locator, network.at_links)
    supply = _read_fleet(vehicles, network) if has_fleet else read_supply(vehicles, network.locator, network.at_links)
    add_trips(imported, network.locator, demand, supply)
    if scenario.stops:
        imported.stops = _read_stops(scenario.stops, network, imported.notes)
    return imported
