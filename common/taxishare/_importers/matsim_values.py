"""Times, lists and loads as MATSim writes them. A text that is none raises ValueError, with the cause."""

import math
import re
from functools import lru_cache

PASSENGERS = "passengers"  # the one kind of load that MATSim knows by default

# How much of each kind, such as passengers and luggage, a vehicle can carry or a request brings.
Load = dict[str, float]

_CLOCK = re.compile(r"(?P<hours>\d{1,9}):(?P<minutes>[0-5]?\d)(:(?P<seconds>[0-5]?\d(\.\d*)?))?")
_REMEMBERED_TIMES = 2**17  # the seconds of a long day, which a large population repeats
_NO_TIME = ("", "undefined", "-Infinity")


def amount_of(name: str, text: str) -> float:
    """A number that is not negative. It may be infinite."""
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not amount >= 0:
        raise ValueError(f"{name} {text[:80]!r} is not a number from 0 up")
    return amount


@lru_cache(maxsize=_REMEMBERED_TIMES)
def seconds_of(name: str, text: str | None) -> float | None:
    """A time or duration, written as HH:MM:SS, HH:MM or seconds. None if it is not set."""
    text = (text or "").strip()
    if text in _NO_TIME:
        return None
    if clock := _CLOCK.fullmatch(text):
        return int(clock["hours"]) * 3600 + int(clock["minutes"]) * 60 + float(clock["seconds"] or 0)
    try:
        return amount_of(name, text)
    except ValueError:
        raise ValueError(f"{name} {text[:80]!r} is not a time: write HH:MM:SS or seconds") from None


@lru_cache(maxsize=_REMEMBERED_TIMES)
def clock_time(seconds: float) -> str:
    """For a table's cell. In a bare number, the readers of tables would have to guess at the unit."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60}:{minutes % 60:02d}:{milliseconds / 1000:06.3f}"


def names_in(text: str) -> frozenset[str]:
    """The entries of a comma list."""
    return frozenset(name.strip() for name in text.split(",")) - {""}


def load_of(name: str, text: str, plain_kind: str) -> Load:
    """Reads `passengers=4,luggage=2`. A bare number is an amount of `plain_kind`."""
    if "=" not in text:
        return {plain_kind: amount_of(name, text)}
    load = {}
    for entry in text.split(","):
        kind, _, amount = entry.partition("=")
        load[kind.strip()] = amount_of(f"{name}: {kind.strip()}", amount)
    return load


def load_in(values: dict[str, str], name: str, plain_kind: str) -> Load:
    """The load that an element's attributes give: whole under `name`, or kind by kind under `name:kind`."""
    if name in values:
        return load_of(name, values[name], plain_kind)
    prefix = f"{name}:"
    return {key.removeprefix(prefix): amount_of(key, text) for key, text in values.items() if key.startswith(prefix)}
