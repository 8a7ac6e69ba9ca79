"""Sweep files."""

import math
import tomllib
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from taxishare._formats.instances import load_instance
from taxishare._formats.streams import encoding_of, open_stream
from taxishare._importers.stops import read_stops
from taxishare._model.errors import InputError, suggest
from taxishare._model.options import CHOICES
from taxishare._model.settings import NUMBERS
from taxishare._simulation.driver import make_problem
from taxishare._simulation.presets import selection_of, settings_of, with_preset
from taxishare._sweeps.jobs import Job, Plan

_MAX_RUNS = 100_000
_MAX_BYTES = 2**20
_KINDS: dict[str, type] = {
    **dict.fromkeys(("instance", "stops", "preset", "backend", "algorithm"), str),
    **dict.fromkeys(("fleet", "limit", "repeats", "threads"), int),
    **dict.fromkeys(("walk_only", "hard_limits", "force_threads"), bool),
    **{number.name: float for number in NUMBERS},
    **{name: type(values[0]) for name, values in CHOICES.items()},
}
_MAY_BE_PLURAL = ("instance", "backend", "algorithm", "preset", "fleet")
_WORDS = {str: "text", int: "a whole number", bool: "true or false", float: "a number"}


def _key_of(written: str) -> str:
    """A key may have hyphens, as its flag has. Some may be plural, since they take lists."""
    key = written.replace("-", "_")
    if key.removesuffix("s") in _MAY_BE_PLURAL:
        key = key.removesuffix("s")
    if key not in _KINDS:
        raise InputError(f"unknown key {written!r}; {suggest(key, _KINDS)}")
    return key


def _check_value(written: str, key: str, value: Any) -> None:
    kind = _KINDS[key]
    is_whole_number_for_float = kind is float and type(value) is int
    if type(value) is not kind and not is_whole_number_for_float:
        raise InputError(f"{written} must be {_WORDS[kind]}, or a list of such, not {value!r}")
    least = 0 if key in ("fleet", "limit") else 1
    if kind is int and value < least:
        raise InputError(f"{written} must be at least {least}, not {value!r}")


def _axes(table: object) -> dict[str, list[Any]]:
    if not isinstance(table, dict):
        raise InputError("'grid' must be a table, as in [[grid]]")
    axes = {}
    for written, given in table.items():
        key = _key_of(written)
        if key in axes:
            raise InputError(f"the key {written!r} is given twice")
        axes[key] = given if isinstance(given, list) else [given]
        if not axes[key]:
            raise InputError(f"{written} is an empty list")
        for value in axes[key]:
            _check_value(written, key, value)
    return axes


def _plan(content: dict[str, Any], folder: Path) -> Plan:
    grids = content.pop("grid", [{}])
    common = _axes(content)
    plan = Plan()
    city_at = cache(lambda name: plan.add_city(load_instance(folder / name)))
    stops_at = cache(lambda name, city: read_stops(folder / name, plan.cities[city]) if name else None)
    for axes in [common | _axes(grid) for grid in (grids if isinstance(grids, list) else [grids])]:
        if "instance" not in axes:
            raise InputError('it names no instance; add instance = "folder"')
        if len(plan.jobs) + math.prod(map(len, axes.values())) * max(axes.get("repeats", [1])) > _MAX_RUNS:
            raise InputError(f"too large: more than the limit of {_MAX_RUNS:,} runs")
        for values in product(*axes.values()):
            choices = with_preset(dict(zip(axes, values, strict=True)))
            city = city_at(choices["instance"])
            stops = stops_at(choices.pop("stops", ""), city)
            settings = replace(settings_of(choices), stops=stops)
            instance = plan.cities[city]
            if choices.get("fleet", 0) > len(instance.vehicles):
                raise InputError(
                    f"fleet {choices['fleet']} is more than the {len(instance.vehicles):,} vehicles of {instance.name}"
                )
            make_problem(instance, settings, None)
            job = Job(city, choices.get("fleet"), choices.get("limit"), settings, selection_of(choices), 0)
            plan.add(job, choices.get("repeats", 1), choices.get("preset"))
    return plan


def read_grid(path: Path) -> Plan:
    """Paths in the file count from its folder."""
    with open_stream(path) as stream:
        data = stream.read(_MAX_BYTES + 1)
    try:
        if len(data) > _MAX_BYTES:
            raise InputError(f"too large: more than the limit of {_MAX_BYTES:,} bytes")
        return _plan(tomllib.loads(data.decode(encoding_of(data[:4096]))), path.parent)
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path}: not a TOML file in UTF-8: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
