"""An exact dispatcher for dynamic taxi sharing with meeting points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taxishare._api.importing import import_matsim, import_osm
    from taxishare._api.studies import report, sweep
    from taxishare._formats.instances import load_instance, make_instance
    from taxishare._model.errors import BackendError, InputError
    from taxishare._model.instance import Instance
    from taxishare._model.settings import Settings
    from taxishare._rebalancing.situation import Situation
    from taxishare._simulation.live import Dispatcher, Quote, StaleQuoteError
    from taxishare._simulation.run import Run, simulate
    from taxishare._simulation.saved import load_run

__all__ = [
    "BackendError",
    "Dispatcher",
    "InputError",
    "Instance",
    "Quote",
    "Run",
    "Settings",
    "Situation",
    "StaleQuoteError",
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
    "_simulation.live": ("Dispatcher", "Quote", "StaleQuoteError"),
    "_rebalancing.situation": ("Situation",),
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
