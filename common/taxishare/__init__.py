"""An exact dispatcher for dynamic taxi sharing with meeting points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taxishare._api.importing import import_matsim, import_osm
    from taxishare._api.studies import report, sweep
    from taxishare._formats.instances import load_instance, make_instance
    from taxishare._live.bookings import Booking
    from taxishare._live.dispatcher import Dispatcher
    from taxishare._live.quotes import Quote, StaleQuoteError
    from taxishare._live.vehicles import RouteStop, VehicleState
    from taxishare._model.errors import BackendError, InputError
    from taxishare._model.instance import Instance
    from taxishare._model.settings import Settings
    from taxishare._rebalancing.situation import Situation
    from taxishare._simulation.run import Run, simulate
    from taxishare._simulation.saved import load_run

__all__ = [
    "BackendError",
    "Booking",
    "Dispatcher",
    "InputError",
    "Instance",
    "Quote",
    "RouteStop",
    "Run",
    "Settings",
    "Situation",
    "StaleQuoteError",
    "VehicleState",
    "import_matsim",
    "import_osm",
    "load_instance",
    "load_run",
    "make_instance",
    "report",
    "simulate",
    "sweep",
]

# Names load on first use, so that the command line answers before pandas and SciPy are imported.
_HOMES = {
    "_model.errors": ("BackendError", "InputError"),
    "_model.instance": ("Instance",),
    "_model.settings": ("Settings",),
    "_formats.instances": ("load_instance", "make_instance"),
    "_rebalancing.situation": ("Situation",),
    "_live.bookings": ("Booking",),
    "_live.dispatcher": ("Dispatcher",),
    "_live.quotes": ("Quote", "StaleQuoteError"),
    "_live.vehicles": ("RouteStop", "VehicleState"),
    "_simulation.run": ("Run", "simulate"),
    "_simulation.saved": ("load_run",),
    "_api.importing": ("import_matsim", "import_osm"),
    "_api.studies": ("report", "sweep"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("taxishare")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"taxishare.{module}"), name)
    raise AttributeError(f"module 'taxishare' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
