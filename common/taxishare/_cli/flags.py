"""The flags that several commands share."""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from taxishare._model.arguments import flag
from taxishare._model.instance import Instance
from taxishare._model.options import SEARCH_OPTIONS, SearchOption
from taxishare._model.settings import NUMBERS, Settings
from taxishare._model.units import MAX_SEATS
from taxishare._runtime.cores import MAX_THREADS
from taxishare._simulation.presets import PRESETS, settings_of
from taxishare._simulation.scenario import SCENARIO_NAMES, with_scenario

T = TypeVar("T")
Options = argparse.Namespace


def whole(least: int, most: int = 2**31 - 1) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.strip().isdecimal() and len(text) < 20 and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most:,}")
        return int(text)

    return parse


def number(most: float = 1e7) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to {most:,.0f}")
        return value

    return parse


def listed(parse: Callable[[str], T]) -> Callable[[str], list[T]]:
    return lambda text: list(dict.fromkeys(parse(part.strip()) for part in text.split(",")))


def add_command(commands: Any, name: str, run: Callable[[Options], int | None], purpose: str, *examples: str) -> Any:
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog="examples:\n" + "\n".join(f"  taxishare {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command=run, command_name=name)
    return parser


def add_out(parser: argparse.ArgumentParser, what: str, default: str | None = None) -> None:
    meaning = what + (f" (default: {default})" if default else "")
    parser.add_argument("--out", type=Path, metavar="DIR", required=default is None, default=default, help=meaning)


def add_timeout(parser: argparse.ArgumentParser) -> None:
    meaning = "a backend that makes no progress for so long has hung; its start may take 5 times as long (default: 60)"
    parser.add_argument("--timeout", type=whole(1, 100_000), default=60, metavar="SECONDS", help=meaning)


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings, which fix the answer")
    for setting in NUMBERS:
        meaning = f"{setting.metadata['meaning']} (default: {setting.default})"
        group.add_argument(flag(setting.name), type=number(), metavar=setting.metadata["unit"].upper(), help=meaning)
    switch = argparse.BooleanOptionalAction
    group.add_argument("--walk-only", action=switch, help="whether walking all the way is an answer (default: it is)")
    group.add_argument("--hard-limits", action=switch, help="never pass a new rider's wait and trip limits")
    group.add_argument("--rebalance", action=switch, help="send idle vehicles to where they are needed")
    meaning = "the only places where riders may board or leave: a table of `location` or `lat, lon`, or a GTFS feed"
    group.add_argument("--stops", dest="stops_file", type=Path, metavar="FILE", help=meaning)


def _factor_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def add_scenario(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the scenario, which changes the instance")
    meaning = (
        "in place of the instance's traffic: a factor on all driving times, such as 1.5, "
        "or a table of `time, factor` or of `time, from, to, seconds`"
    )
    group.add_argument("--traffic", type=_factor_or_path, metavar="FACTOR|FILE", help=meaning)
    meaning = "book every request that has no `booked` so long before its time, but not before time 0"
    group.add_argument("--book-ahead", type=number(), metavar="SECONDS", help=meaning)
    group.add_argument("--fleet", type=whole(0), metavar="N", help="only the first N vehicles")
    group.add_argument("--capacity", type=whole(1, MAX_SEATS), metavar="N", help="give every vehicle N seats")


def _describe_default(option: SearchOption) -> str:
    first, *others = option.defaults.values()
    if first is None:
        return "the widest that the processor has"
    if not others:
        return str(first)
    return ", ".join(f"{default} for {algorithm}" for algorithm, default in option.defaults.items())


def add_search(parser: argparse.ArgumentParser, *, lists: bool) -> None:
    """With `lists`, the backend, the algorithm and the threads each take several values, as a race does."""
    group = parser.add_argument_group("the search, which changes only the speed")

    def add_choice(name: str, parse: Callable[[str], Any], meaning: str, *, default: str, default_list: str) -> None:
        if lists:
            group.add_argument(name, type=listed(parse), help=f"{meaning}; a comma list (default: {default_list})")
        else:
            group.add_argument(name, type=parse, help=f"{meaning} (default: {default})")

    backends = "tbb, cython, numba, reference, or one that you registered"
    add_choice("--backend", str, backends, default="the first that loads", default_list="all but reference and example")
    add_choice("--algorithm", str, "labels or karri", default="labels", default_list="both")
    cores = "the usable cores, within OMP_NUM_THREADS and its like"
    add_choice("--threads", whole(1, MAX_THREADS), "number of threads", default=cores, default_list=f"1 and {cores}")
    group.add_argument("--force-threads", action="store_true", help="split every parallel loop, however small")
    for name, option in SEARCH_OPTIONS.items():
        told = f"{option.meaning} (default: {_describe_default(option)})"
        group.add_argument(flag(name), type=type(option.values[0]), choices=option.values, help=told)
    parser.add_argument("--preset", choices=PRESETS, help="a configuration of the thesis; flags beside it win")
    parser.add_argument("--limit", type=whole(0), metavar="N", help="only the first N requests, in dispatch order")


def read_case(folder: Path | None, choices: dict[str, Any]) -> tuple[Instance, Settings]:
    """Without a folder, the built-in city."""
    from taxishare._formats.instances import load_instance

    settings = settings_of(choices)
    if folder:
        instance = load_instance(folder)
    else:
        from taxishare._cities.city import generate_city

        instance = generate_city()
    if "stops_file" in choices:
        from taxishare._importers.stops import read_stops

        settings = replace(settings, stops=read_stops(choices["stops_file"], instance))
    instance = with_scenario(instance, **{name: choices.get(name) for name in SCENARIO_NAMES})
    return instance.with_requests(slice(choices.get("limit"))), settings
