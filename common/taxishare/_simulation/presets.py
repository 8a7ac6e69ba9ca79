"""The thesis's configurations, and how they combine with single choices."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from taxishare._model.arguments import wrong_argument
from taxishare._model.errors import suggest
from taxishare._model.options import KARRI_VARIANTS
from taxishare._model.settings import Settings
from taxishare._simulation.choice import REFERENCE, Selection

SETTING_NAMES = tuple(field.name for field in fields(Settings))
SELECTION_NAMES = tuple(field.name for field in fields(Selection))

PRESETS: dict[str, dict[str, Any]] = {
    "loud": {"algorithm": "karri", "last_stop": "dijkstra", "radius": 0, "tau": 0, "omega": 0, "walk_only": False},
    "ka": {"algorithm": "karri", "last_stop": "collective", "threads": 1},
    "p": {"algorithm": "karri", "last_stop": "individual"},
    "ka+p": {"algorithm": "karri", "last_stop": "collective"},
}


def with_preset(given: Mapping[str, Any]) -> dict[str, Any]:
    """What is given wins. With another algorithm than `karri`, only the preset's settings and threads remain."""
    chosen = {name: value for name, value in given.items() if value is not None}
    name = chosen.get("preset")
    if name is not None and name not in PRESETS:
        raise wrong_argument("preset", f"{name!r} is unknown; {suggest(str(name), PRESETS)}")
    preset = PRESETS.get(str(name), {})
    asked = chosen.get("algorithm", "karri")
    algorithms = [asked] if isinstance(asked, str) else asked  # `compare` takes a list
    if chosen.get("backend") == REFERENCE or "karri" not in algorithms:
        preset = {key: value for key, value in preset.items() if key not in ("algorithm", *KARRI_VARIANTS)}
    return preset | chosen


def settings_of(choices: Mapping[str, Any]) -> Settings:
    return Settings(**{name: choices[name] for name in SETTING_NAMES if name in choices})


def selection_of(choices: Mapping[str, Any]) -> Selection:
    return Selection(**{name: choices[name] for name in SELECTION_NAMES if name in choices})
