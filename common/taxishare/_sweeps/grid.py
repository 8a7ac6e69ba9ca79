"""Sweep files."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from taxishare._formats.instances import load_instance
from taxishare._formats.streams import encoding_of, open_stream
from taxishare._importers.stops import read_stops
from taxishare._model.errors import InputError, suggest
from taxishare._model.instance import Instance
from taxishare._model.options import CHOICES
from taxishare._model.settings import NUMBERS, Settings
from taxishare._simulation.driver import make_problem
from taxishare._simulation.presets import selection_of, settings_of, with_preset
from taxishare._simulation.scenario import with_scenario
from taxishare._sweeps.jobs import Job, Plan

_MAX_RUNS = 100_000
_MAX_BYTES = 2**20
_KINDS: dict[str, type] = {
    **dict.fromkeys(("instance", "stops", "preset", "backend", "algorithm"), str),
    **dict.fromkeys(("fleet", "capacity", "limit", "repeats", "threads"), int),
    **{setting.name: bool for setting in fields(Settings) if isinstance(setting.default, bool)},
    "force_threads": bool,
    **dict.fromkeys(("traffic", "book_ahead"), float),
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
    if key == "traffic":
        if type(value) not in (int, float, str):
            raise InputError(f"{written} must be a factor or a file's name, or a list of such, not {value!r}")
        return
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


class _Planner:
    """Reads each file, and applies each scenario, only once."""

    def __init__(self, folder: Path, loaded: Mapping[str, Instance]) -> None:
        self.plan = Plan()
        self._folder = folder
        self._load = cache(lambda name: loaded.get(name) or load_instance(folder / name))
        self._stops = cache(lambda name, instance: read_stops(folder / name, self._load(instance)) if name else None)
        self._city = cache(self._add_city)

    def _add_city(
        self, name: str, traffic: float | str | None, book_ahead: float | None, capacity: int | None
    ) -> tuple[str, dict[str, float | str]]:
        """The city's key, and its scenario. A worker gets the city as it is here, so it needs none of the files."""
        table_or_factor = self._folder / traffic if isinstance(traffic, str) else traffic
        city = with_scenario(self._load(name), traffic=table_or_factor, book_ahead=book_ahead, capacity=capacity)
        scenario = dict(city.scenario)
        if isinstance(traffic, str):
            scenario["traffic"] = traffic  # as written, so that a run's id doesn't depend on the working folder
        return self.plan.add_city(city), scenario

    def add(self, choices: dict[str, Any]) -> None:
        name = choices["instance"]
        city, scenario = self._city(name, choices.get("traffic"), choices.get("book_ahead"), choices.get("capacity"))
        stops = self._stops(choices.pop("stops", ""), name)
        job = Job(
            city=city,
            fleet=choices.get("fleet"),
            limit=choices.get("limit"),
            settings=replace(settings_of(choices), stops=stops),
            selection=selection_of(choices),
            round=0,
            scenario=tuple(scenario.items()),
        )
        # Both refuse what no run could take.
        with_scenario(self._load(name), fleet=job.fleet)
        make_problem(self._load(name), job.settings, None)
        self.plan.add(job, choices.get("repeats", 1), choices.get("preset"))


def plan_of(content: dict[str, Any], folder: Path, loaded: Mapping[str, Instance]) -> Plan:
    """`content` is as a sweep's file has it. An instance that it names is among the `loaded`, or else a folder."""
    grids = content.pop("grid", [{}])
    common = _axes(content)
    planner = _Planner(folder, loaded)
    for axes in [common | _axes(grid) for grid in (grids if isinstance(grids, list) else [grids])]:
        if "instance" not in axes:
            raise InputError('it names no instance; add instance = "folder"')
        runs = math.prod(map(len, axes.values())) * max(axes.get("repeats", [1]))
        if len(planner.plan.jobs) + runs > _MAX_RUNS:
            raise InputError(f"too large: more than the limit of {_MAX_RUNS:,} runs")
        for values in product(*axes.values()):
            planner.add(with_preset(dict(zip(axes, values, strict=True))))
    return planner.plan


def read_grid(path: Path) -> Plan:
    """Paths in the file count from its folder."""
    with open_stream(path) as stream:
        data = stream.read(_MAX_BYTES + 1)
    try:
        if len(data) > _MAX_BYTES:
            raise InputError(f"too large: more than the limit of {_MAX_BYTES:,} bytes")
        return plan_of(tomllib.loads(data.decode(encoding_of(data[:4096]))), path.parent, {})
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path}: not a TOML file in UTF-8: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
