"""The commands that make an instance: `generate`, `import` and `fetch`."""

import argparse
from pathlib import Path
from typing import Any

from taxishare._cities.city import DEFAULT_NODES
from taxishare._cities.operations import BOOKED_WITHIN, with_operations
from taxishare._cli import flags, matsim
from taxishare._cli.table_flags import add_table_flags, table_options
from taxishare._formats.atomic import check_writable
from taxishare._formats.streams import MAX_ROWS
from taxishare._importers.sources import SCENARIOS, SITE
from taxishare._model.errors import InputError
from taxishare._model.geography import NODE_SPACING
from taxishare._model.units import MAX_SEATS, MAX_SECONDS

_FOLDER = "the instance folder to write"
_CLOSEST_NODES = 20  # metres; a shorter edge could take less than a tick, and would be rounded up
_COUNT = flags.whole(0, MAX_ROWS)
_TRAFFIC_COUNT = flags.whole(0, 10_000)
_OSM_EXAMPLES = (
    "import osm map.osm.pbf --fleet 100 --demand 5000 --out town",
    "import osm map.osm.pbf --requests trips.xlsx --vehicles depots.csv --stops gtfs.zip --out town",
)


def _add_snapping(parser: Any) -> None:
    meaning = "a place given by coordinates may lie so far from the nearest car node (default: 2000)"
    parser.add_argument("--max-snap", type=flags.number(), default=2000, metavar="METERS", help=meaning)
    meaning = (
        "leave out the requests that lie farther, or whose places are blank or impossible, and list them in dropped.csv"
    )
    parser.add_argument("--drop-outside", action="store_true", help=meaning)


def _node_spacing(text: str) -> float:
    meters = flags.number()(text)
    if 0 < meters < _CLOSEST_NODES:
        raise argparse.ArgumentTypeError(f"{text!r} is neither 0 nor at least {_CLOSEST_NODES}")
    return meters


def _add_seed(parser: Any) -> None:
    parser.add_argument("--seed", type=flags.whole(0), default=0, help="(default: 0)")


def add_commands(commands: Any) -> None:
    _add_generate(commands)
    purpose = "make an instance from MATSim or OpenStreetMap files"
    parser = flags.add_command(commands, "import", print, purpose, *matsim.EXAMPLES, *_OSM_EXAMPLES)
    formats = parser.add_subparsers(title="formats", metavar="FORMAT", required=True)
    for importer in matsim.add_import(formats), _add_osm(formats):
        _add_seed(importer)
        _add_snapping(importer)
        add_table_flags(importer)
    _add_fetch(commands)


def _add_generate(commands: Any) -> None:
    examples = (
        "generate --out city",
        "generate --nodes 420000 --vehicles 30000 --requests 450000 --seed 7 --out large",
        "generate --booked-share 0.5 --cancelled-share 0.1 --moves 200 --traffic-changes 96 --jams 20 --out real-day",
    )
    purpose = "make a seeded city with a fleet and requests"
    parser = flags.add_command(commands, "generate", _generate, purpose, *examples)
    flags.add_out(parser, _FOLDER)
    nodes = flags.whole(4, MAX_ROWS // 4)  # a node has up to four edges, each a row
    parser.add_argument("--nodes", type=nodes, default=DEFAULT_NODES, metavar="N", help="(default: %(default)s)")
    parser.add_argument("--vehicles", type=_COUNT, metavar="N", help="(default: one for every 40 nodes)")
    parser.add_argument("--requests", type=_COUNT, metavar="N", help="(default: one for every 2 nodes)")
    _add_seed(parser)

    group = parser.add_argument_group("operations, of which there are none by default")
    meaning = "the share of requests that are booked ahead, from 0 to 1"
    group.add_argument("--booked-share", type=flags.number(1), default=0, metavar="SHARE", help=meaning)
    meaning = f"they are booked up to so long ahead (default: {BOOKED_WITHIN})"
    group.add_argument("--booked-within", type=flags.whole(1, MAX_SECONDS), metavar="SECONDS", help=meaning)
    meaning = "the share of requests that are cancelled, most of them before their pickup"
    group.add_argument("--cancelled-share", type=flags.number(1), default=0, metavar="SHARE", help=meaning)
    meaning = "so many times, a vehicle is sent to a popular place"
    group.add_argument("--moves", type=_COUNT, default=0, metavar="N", help=meaning)
    meaning = "the time of all driving changes so often, with a morning and an evening rush"
    group.add_argument("--traffic-changes", type=_TRAFFIC_COUNT, default=0, metavar="N", help=meaning)
    meaning = "so many times, the streets around a popular place are slow for up to an hour"
    group.add_argument("--jams", type=_TRAFFIC_COUNT, default=0, metavar="N", help=meaning)


def _add_osm(formats: Any) -> Any:
    """Returns the parser, for the flags that all imports share."""
    parser = flags.add_command(formats, "osm", _osm, "import an OpenStreetMap extract", *_OSM_EXAMPLES)
    parser.add_argument("map", type=Path, help="an .osm.pbf or .osm file")
    flags.add_out(parser, _FOLDER)
    for table, generated in ("requests", "demand"), ("vehicles", "fleet"):
        either = parser.add_mutually_exclusive_group()
        meaning = f"a table of {table} by latitude and longitude"
        either.add_argument(f"--{table}", type=Path, metavar="FILE", help=meaning)
        either.add_argument(f"--{generated}", type=_COUNT, metavar="N", help=f"generate so many {table}")
    meaning = "seats of generated vehicles (default: mostly 4, some 6 and 8)"
    parser.add_argument("--capacity", type=flags.whole(1, MAX_SEATS), metavar="N", help=meaning)
    meaning = "the only places where riders may board or leave: a table of `lat, lon`, or a GTFS feed"
    parser.add_argument("--stops", type=Path, metavar="FILE", help=meaning)
    meaning = "a shapefile or GeoJSON: riders board and leave only inside its polygons, and other requests are dropped"
    parser.add_argument("--area", type=Path, metavar="FILE", help=meaning)
    meaning = "streets get a node at least so often; 0 keeps only junctions and ends (default: %(default)s)"
    parser.add_argument("--node-spacing", type=_node_spacing, default=NODE_SPACING, metavar="METERS", help=meaning)
    return parser


def _add_fetch(commands: Any) -> None:
    parser = flags.add_command(commands, "fetch", _fetch, "download and import a public scenario", "fetch berlin-1pct")
    parser.add_argument("name", choices=SCENARIOS)
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"{_FOLDER} (default: its name)")
    meaning = "a server with the same paths (default: %(default)s)"
    parser.add_argument("--mirror", default=SITE, metavar="URL", help=meaning)
    matsim.add_on_links(parser)


def _generate(options: flags.Options) -> None:
    from taxishare._cities.city import generate_city
    from taxishare._importers.outcome import Imported

    if options.booked_within and not options.booked_share:
        raise InputError("--booked-within goes with a --booked-share above 0")
    city = with_operations(
        generate_city(options.nodes, options.vehicles, options.requests, options.seed),
        options.seed,
        booked_share=options.booked_share,
        booked_within=options.booked_within or BOOKED_WITHIN,
        cancelled_share=options.cancelled_share,
        moves=options.moves,
        traffic_changes=options.traffic_changes,
        jams=options.jams,
    )
    Imported(city).publish(options.out)


def _osm(options: flags.Options) -> None:
    from taxishare._importers.areas import Area
    from taxishare._importers.osm import import_osm
    from taxishare._importers.places import Snapping

    area = Area.read(options.area) if options.area else None
    imported = import_osm(
        options.map,
        demand=options.requests or options.demand or 0,
        fleet=options.vehicles or options.fleet or 0,
        seats=options.capacity,
        seed=options.seed,
        snapping=Snapping(options.max_snap, options.drop_outside, area),
        tables=table_options(options),
        stops=options.stops,
        node_spacing=options.node_spacing,
    )
    imported.publish(options.out)


def _fetch(options: flags.Options) -> None:
    from taxishare._formats.instances import IMPORT_FILES
    from taxishare._importers.fetch import fetch

    out = options.out or Path(options.name)
    check_writable(out, IMPORT_FILES)
    fetch(SCENARIOS[options.name], options.mirror, on_links=options.on_links).publish(out)
