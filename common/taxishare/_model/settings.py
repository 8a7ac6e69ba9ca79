"""The settings that fix the answer: as the user gives them, and as integers."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.units import MAX_DELAY_COST, MAX_SECONDS, MAX_WEIGHT, Bools, Int32s, to_ticks


class Rules(NamedTuple):
    """Settings as backends get them: times in ticks, alpha and the weights in hundredths."""

    radius: int
    max_wait: int
    alpha: int
    beta: int
    stop_time: int
    tau: int
    omega: int
    gamma_wait: int
    gamma_trip: int
    walk_only: bool
    hard_limits: bool

    def max_trip(self, direct: int) -> int:
        return self.alpha * direct // 100 + self.beta


def _number(default: float, unit: str, meaning: str) -> Any:
    return field(default=default, metadata={"unit": unit, "meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Limits in seconds, and weights of the cost. `stops` lists the only nodes where riders may board or leave."""

    radius: float = _number(300, "seconds", "longest walk to a pickup, and from a dropoff")
    max_wait: float = _number(300, "seconds", "wait limit")
    alpha: float = _number(1.7, "factor", "trip limit: alpha times the direct drive, plus beta")
    beta: float = _number(120, "seconds", "see --alpha")
    stop_time: float = _number(60, "seconds", "least time that a stop takes")
    tau: float = _number(1, "factor", "weight of riders' trip time")
    omega: float = _number(0, "factor", "weight of walking")
    gamma_wait: float = _number(1, "factor", "penalty for passing the wait limit")
    gamma_trip: float = _number(10, "factor", "penalty for passing the trip limit")
    walk_only: bool = True
    hard_limits: bool = False
    stops: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for number in NUMBERS:
            value = _checked(number.name, getattr(self, number.name), number.metadata["unit"])
            object.__setattr__(self, number.name, value)
        for name in ("walk_only", "hard_limits"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if isinstance(self.stops, str):
            raise InputError(f"stops must be a list of node ids, not {self.stops!r}")
        if self.stops is not None:
            object.__setattr__(self, "stops", tuple(map(str, self.stops)))


NUMBERS = tuple(number for number in fields(Settings) if number.metadata)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _checked(name: str, value: object, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{flag(name)} must be a number, not {value!r}")
    number, most = float(value), MAX_SECONDS if unit == "seconds" else MAX_WEIGHT
    if not (math.isfinite(number) and 0 <= number <= most):
        raise InputError(f"{flag(name)} must be between 0 and {most:,}, not '{number:.15g}'")
    if unit == "factor" and abs(number * 100 - round(number * 100)) > 1e-7:
        raise InputError(f"{flag(name)} must be a multiple of 0.01, not '{number:.15g}'")
    return number


def rules_of(settings: Settings) -> Rules:
    def whole(name: str, unit: str) -> int:
        value = getattr(settings, name)
        return int(to_ticks(value)) if unit == "seconds" else round(value * 100)

    numbers = {number.name: whole(number.name, number.metadata["unit"]) for number in NUMBERS}
    return Rules(**numbers, walk_only=settings.walk_only, hard_limits=settings.hard_limits)


def digest_settings(settings: Settings) -> str:
    stops = None if settings.stops is None else sorted(set(settings.stops))
    return hashlib.sha256(json.dumps([rules_of(settings), stops]).encode()).hexdigest()[:24]


def flags_of(settings: Settings) -> list[str]:
    """The command line that gives these settings, but for `--stops`."""
    words = []
    for number in NUMBERS:
        if (value := getattr(settings, number.name)) != number.default:
            words += [flag(number.name), f"{value:.15g}"]
    return words + ["--no-walk-only"] * (not settings.walk_only) + ["--hard-limits"] * settings.hard_limits


def allowed_nodes(instance: Instance, settings: Settings) -> Bools:
    """Where riders may board or leave. A stop does not open a node that the instance bars."""
    if settings.stops is None:
        return instance.boarding_nodes.copy()
    listed = np.zeros(len(instance.node_ids), bool)
    for stop in settings.stops:
        if stop not in instance.node_rows:
            raise InputError(f"stops: {stop!r} is not a node of {instance.name}")
        listed[instance.node_rows[stop]] = True
    return listed & instance.boarding_nodes


def check_cost_range(rules: Rules, vehicles: Int32s, requests: int) -> None:
    """At worst, one insertion delays every earlier request by a whole shift."""
    if rules.tau * int(vehicles[:, 3].max(initial=0)) * requests > MAX_DELAY_COST:
        raise InputError(f"--tau '{rules.tau / 100:.15g}' could overflow a cost with {requests:,} requests; lower it")
