"""Importing a MATSim scenario."""

from dataclasses import replace

import numpy as np

from taxishare._importers.matsim_demand import demand_of
from taxishare._importers.matsim_fleet import read_fleet, read_load_kinds
from taxishare._importers.matsim_layout import Layout, at_nodes, on_links
from taxishare._importers.matsim_network import Network, read_network
from taxishare._importers.matsim_places import Finder
from taxishare._importers.matsim_plans import Plans
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.matsim_service import Scheme
from taxishare._importers.matsim_stops import add_schedule_stops, read_area, walking_flags
from taxishare._importers.matsim_traffic import add_change_events
from taxishare._importers.matsim_unused import name_unused
from taxishare._importers.outcome import Imported, describe_network
from taxishare._importers.places import Snapping
from taxishare._importers.stops import add_stops
from taxishare._importers.table_options import NO_OPTIONS, TableOptions
from taxishare._importers.trips import Supply, add_trips, read_demand, read_supply
from taxishare._importers.xml import is_xml
from taxishare._model.errors import InputError
from taxishare._model.instance import Request
from taxishare._model.units import TICKS_PER_SECOND

_MAX_TIME_STEP = 3600  # seconds


def _lay_out(scenario: Scenario, network: Network) -> Layout:
    if network.links.blank("type").all():
        scenario.account.ignore("the roads' classes", "the network has none, so people may walk along motorways too")
    if not scenario.given.on_links:
        if network.banned_turns:
            scenario.account.ignore(
                f"{len(network.banned_turns):,} disallowed turns (disallowedNextLinks)", "--on-links applies them"
            )
        return at_nodes(network)
    qsim = scenario.config["qsim"]
    time_step = qsim.seconds("timeStepSize")
    if time_step is not None and not 0 < time_step <= _MAX_TIME_STEP:
        raise qsim.fault("timeStepSize", f"timeStepSize must be above 0, and at most {_MAX_TIME_STEP} s")
    qsim.use("timeStepSize", "link times are whole steps")
    layout = on_links(network, time_step or 1)
    if not layout.instance.car_nodes[layout.node_of_link].any():
        raise InputError(f"{scenario.network}: no link leads to another, so vehicles have nowhere to drive")
    return layout


def _add_trips(imported: Imported, scenario: Scenario, finder: Finder, tables: TableOptions) -> None:
    """Requests and vehicles are each in MATSim's XML, or in a table."""
    load_kinds = read_load_kinds(scenario.service_settings["load"])
    if is_xml(scenario.requests):
        plans = Plans(scenario, load_kinds.riders, tables.seed)
        imported.notes.append(plans.describe())
        demand = demand_of(plans, scenario, finder)
    else:
        demand = read_demand(scenario.requests, finder.locator, finder.at_links, tables)
    if is_xml(scenario.vehicles):
        fleet = read_fleet(scenario, load_kinds)
        supply = Supply(fleet, finder.at_links(fleet, "start_link"))
    else:
        supply = read_supply(scenario.vehicles, finder.locator, finder.at_links, tables)
    if finder.network.projection.is_local:
        for table, column in (demand.table, "origin_lat"), (demand.table, "origin_zone"), (supply.table, "lat"):
            if column in table:
                raise InputError(f"{table.source}: its places are on the globe, so give the network's CRS with --crs")
    add_trips(imported, finder.locator, demand, supply, tables)


def _check_simulated_span(imported: Imported, scenario: Scenario) -> None:
    qsim = scenario.config["qsim"]
    seconds = np.asarray(Request(*imported.instance.requests.T).time) / TICKS_PER_SECOND
    if (start := qsim.seconds("startTime")) and (early := np.count_nonzero(seconds < start)):
        qsim.ignore("startTime", f"{early:,} earlier requests keep their times")
    if (end := qsim.seconds("endTime")) and (late := np.count_nonzero(seconds > end)):
        qsim.ignore("endTime", f"{late:,} later requests are kept, which MATSim never makes")


def import_matsim(scenario: Scenario, snapping: Snapping, tables: TableOptions = NO_OPTIONS) -> Imported:
    # Faults in the limits, and missing files, show before the long read.
    flags = scenario.service.flags(for_comparison=scenario.given.for_comparison) if scenario.service else []
    for path in scenario.requests, scenario.vehicles:
        is_xml(path)

    network = read_network(scenario)
    layout = _lay_out(scenario, network)
    notes = [*network.describe(), layout.note, describe_network(layout.instance)]
    imported = Imported(layout.instance, notes, account=scenario.account)
    area = read_area(scenario.area, scenario, network) if scenario.area else None
    # From outside a MATSim service's area, riders walk into it. Any other area leaves their requests out.
    if not (scenario.service and scenario.service.scheme is Scheme.AREA):
        snapping = replace(snapping, area=area)
    finder = Finder(scenario, network, layout, snapping)
    _add_trips(imported, scenario, finder, tables)
    if scenario.stops and scenario.stops.is_file() and is_xml(scenario.stops):
        add_schedule_stops(imported, scenario.stops, scenario, finder)
    elif scenario.stops:
        add_stops(imported, finder.locator, scenario.stops)
    if area:
        imported.instance = area.limit(imported.instance)
        imported.notes.append(area.describe(imported.instance))
    if scenario.change_events:
        add_change_events(imported, scenario.change_events, network, layout)
    if scenario.service:
        imported.flags = [*flags, *walking_flags(imported, scenario, scenario.service)]
    else:
        imported.notes.append("with no service from a config, the printed command has taxishare's own settings")
    if scenario.given.config:
        _check_simulated_span(imported, scenario)
        name_unused(scenario.config, scenario.service)
    return imported
