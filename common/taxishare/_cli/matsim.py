"""The command `import matsim`."""

from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._formats.atomic import check_writable

EXAMPLES = (
    "import matsim --config config.xml --out town",
    "import matsim --network net.xml.gz --requests plans.xml --vehicles fleet.xml --crs EPSG:25832 --out town",
)

_FILES = {
    "config": "finds the other files, the CRS and the stops; flags beside it win",
    "network": "a network",
    "requests": "plans, a KaRRi or LOUD table, or a table of coordinates",
    "vehicles": "a fleet file, or such a table",
    "stops": "a transit schedule with the stops where riders may board or leave",
}


def add_import(formats: Any) -> Any:
    """Returns the parser, for the flags that all imports share."""
    parser = flags.add_command(formats, "matsim", _import, "import a MATSim scenario", *EXAMPLES)
    flags.add_out(parser, "the instance folder to write")
    for name, meaning in _FILES.items():
        parser.add_argument(f"--{name}", type=Path, metavar="FILE", help=meaning)
    parser.add_argument("--crs", metavar="EPSG:n", help="of the coordinates (default: what the network or config says)")
    parser.add_argument("--mode", help="the legs of this mode are requests (default: the config's, or drt)")
    return parser


def _import(options: flags.Options) -> None:
    from taxishare._importers.matsim import import_matsim
    from taxishare._importers.matsim_config import Scenario, completed
    from taxishare._importers.places import Snapping

    check_writable(options.out)
    given = Scenario(options.network, options.requests, options.vehicles, options.stops, options.crs, options.mode)
    snapping = Snapping(options.max_snap, options.drop_outside)
    import_matsim(completed(given, options.config), snapping).publish(options.out)
