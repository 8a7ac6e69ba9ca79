"""The command `import matsim`."""

from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._cli.table_flags import table_options
from taxishare._formats.ownership import protecting

EXAMPLES = (
    "import matsim --config config.xml --on-links --out town",
    "import matsim --network net.xml.gz --requests plans.xml --vehicles fleet.xml --crs EPSG:25832 --out town",
)

_FILES = {
    "config": "finds the other files, the CRS and the service's limits; flags beside it win",
    "network": "a network",
    "requests": "plans, a KaRRi or LOUD table, or a table of coordinates",
    "vehicles": "a fleet file, vehicle definitions, or such a table",
    "facilities": "the facilities that activities name",
    "stops": "the only places where riders board or leave: a transit schedule, a table or a GTFS feed",
    "area": "a shapefile or GeoJSON with the service area",
    "change-events": "network change events, whose free speeds become the table edge_times",
}


def add_on_links(parser: Any) -> None:
    meaning = "make places links, with MATSim's link times and disallowed turns, for results that agree with MATSim's"
    parser.add_argument("--on-links", action="store_true", help=meaning)


def add_import(formats: Any) -> Any:
    """Returns the parser, for the flags that all imports share."""
    parser = flags.add_command(formats, "matsim", _import, "import a MATSim scenario", *EXAMPLES)
    flags.add_out(parser, "the instance folder to write")
    for name, meaning in _FILES.items():
        parser.add_argument(f"--{name}", type=Path, metavar="FILE", help=meaning)
    add_on_links(parser)
    meaning = "of the network: a code, a name of MATSim's, or local (default: what the network or config says)"
    parser.add_argument("--crs", metavar="EPSG:n", help=meaning)
    parser.add_argument("--mode", help="the trips of this mode are requests (default: the config's, or drt)")
    meaning = "the fleet drives the links of these modes; a comma list (default: the config's, or car)"
    parser.add_argument("--network-modes", metavar="MODES", help=meaning)
    return parser


def _import(options: flags.Options) -> None:
    from taxishare._importers.matsim import import_matsim
    from taxishare._importers.matsim_scenario import Given, complete
    from taxishare._importers.places import Snapping

    given = Given(
        config=options.config,
        network=options.network,
        requests=options.requests,
        vehicles=options.vehicles,
        facilities=options.facilities,
        stops=options.stops,
        area=options.area,
        change_events=options.change_events,
        crs=options.crs,
        mode=options.mode,
        network_modes=options.network_modes,
        on_links=options.on_links,
    )
    snapping = Snapping(options.max_snap, options.drop_outside)
    scenario = complete(given)
    with protecting(scenario.files):  # those that the config names are not on the command line
        import_matsim(scenario, snapping, table_options(options)).publish(options.out)
