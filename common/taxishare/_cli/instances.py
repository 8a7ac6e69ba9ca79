"""The commands that make an instance: `generate`, `import` and `fetch`."""

from pathlib import Path
from typing import Any

from taxishare._cities.city import DEFAULT_NODES
from taxishare._cli import flags, matsim
from taxishare._cli.table_flags import add_table_flags, table_options
from taxishare._formats.atomic import check_writable
from taxishare._formats.streams import MAX_ROWS
from taxishare._importers.sources import SCENARIOS, SITE
from taxishare._model.units import MAX_SEATS

_FOLDER = "the instance folder to write"


def _add_snapping(parser: Any) -> None:
    meaning = "a place given by coordinates may lie so far from the nearest car node (default: 2000)"
    parser.add_argument("--max-snap", type=flags.number(), default=2000, metavar="METERS", help=meaning)
    meaning = (
        "leave out the requests that lie farther, or whose places are blank or impossible, and list them in dropped.csv"
    )
    parser.add_argument("--drop-outside", action="store_true", help=meaning)


def add_commands(commands: Any) -> None:
    count, seed = flags.whole(0, MAX_ROWS), {"type": flags.whole(0), "default": 0, "help": "(default: 0)"}
    examples = "generate --out city", "generate --nodes 420000 --vehicles 30000 --requests 450000 --seed 7 --out large"
    parser = flags.add_command(
        commands, "generate", _generate, "make a seeded city with a fleet and requests", *examples
    )
    flags.add_out(parser, _FOLDER)
    nodes = flags.whole(4, MAX_ROWS // 4)
    parser.add_argument("--nodes", type=nodes, default=DEFAULT_NODES, metavar="N", help="(default: %(default)s)")
    parser.add_argument("--vehicles", type=count, metavar="N", help="(default: one for every 40 nodes)")
    parser.add_argument("--requests", type=count, metavar="N", help="(default: one for every 2 nodes)")
    parser.add_argument("--seed", **seed)

    osm = (
        "import osm map.osm.pbf --fleet 100 --demand 5000 --out town",
        "import osm map.osm.pbf --requests trips.xlsx --vehicles depots.csv --out town",
    )
    parser = flags.add_command(
        commands, "import", print, "make an instance from MATSim or OpenStreetMap files", *matsim.EXAMPLES, *osm
    )
    kinds = parser.add_subparsers(title="formats", metavar="FORMAT", required=True)
    parser = matsim.add_import(kinds)
    parser.add_argument("--seed", **seed)
    _add_snapping(parser)
    add_table_flags(parser)

    parser = flags.add_command(kinds, "osm", _osm, "import an OpenStreetMap extract", *osm)
    parser.add_argument("map", type=Path, help="an .osm.pbf or .osm file")
    flags.add_out(parser, _FOLDER)
    for table, made, what in ("requests", "demand", "requests"), ("vehicles", "fleet", "vehicles"):
        either = parser.add_mutually_exclusive_group()
        either.add_argument(
            f"--{table}", type=Path, metavar="FILE", help=f"a table of {what} by latitude and longitude"
        )
        either.add_argument(f"--{made}", type=count, metavar="N", help=f"generate so many {what}")
    meaning = "seats of generated vehicles (default: mostly 4, some 6 and 8)"
    parser.add_argument("--capacity", type=flags.whole(1, MAX_SEATS), metavar="N", help=meaning)
    parser.add_argument("--seed", **seed)
    _add_snapping(parser)
    add_table_flags(parser)

    parser = flags.add_command(commands, "fetch", _fetch, "download and import a public scenario", "fetch berlin-1pct")
    parser.add_argument("name", choices=SCENARIOS)
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"{_FOLDER} (default: its name)")
    meaning = "a server with the same paths (default: %(default)s)"
    parser.add_argument("--mirror", default=SITE, metavar="URL", help=meaning)
    matsim.add_on_links(parser)


def _generate(options: flags.Options) -> None:
    from taxishare._cities.city import generate_city
    from taxishare._importers.outcome import Imported

    check_writable(options.out)
    Imported(generate_city(options.nodes, options.vehicles, options.requests, options.seed)).publish(options.out)


def _osm(options: flags.Options) -> None:
    from taxishare._importers.osm import import_osm
    from taxishare._importers.places import Snapping

    check_writable(options.out)
    demand, fleet = options.requests or options.demand or 0, options.vehicles or options.fleet or 0
    snapping = Snapping(options.max_snap, options.drop_outside)
    tables = table_options(options)
    import_osm(options.map, demand, fleet, options.capacity, options.seed, snapping, tables).publish(options.out)


def _fetch(options: flags.Options) -> None:
    from taxishare._importers.fetch import fetch

    out = options.out or Path(options.name)
    check_writable(out)
    fetch(SCENARIOS[options.name], options.mirror, on_links=options.on_links).publish(out)
