"""The settings that fix the answer: as the user gives them, and as integers."""

import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from taxishare._model.arguments import flag, wrong_argument
from taxishare._model.columns import columns
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Vehicle
from taxishare._model.units import MAX_DELAY_COST, MAX_SECONDS, MAX_WEIGHT, WEIGHT_ONE, Bools, Int32s, to_ticks


class Rules(NamedTuple):
    """`Settings` as backends get them, in whole numbers.

    Attributes:
        radius: The longest walk to a pickup, and from a dropoff, in ticks.
        max_wait: The wait limit, in ticks.
        alpha: The trip limit's factor, in hundredths.
        beta: What the trip limit adds, in ticks.
        stop_time: The least time that a stop takes, in ticks.
        tau: The weight of riders' trip time, in hundredths.
        omega: The weight of walking, in hundredths.
        gamma_wait: The penalty for each tick past the wait limit, in hundredths.
        gamma_trip: The penalty for each tick past the trip limit, in hundredths.
        walk_only: Whether walking all the way is an answer.
        hard_limits: Whether the new rider's two limits are constraints.
    """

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
        """The trip limit, in ticks.

        Args:
            direct: The ticks of the drive from the origin to the destination.
        """
        return self.alpha * direct // WEIGHT_ONE + self.beta


def _number(default: float, unit: str, meaning: str) -> Any:
    return field(default=default, metadata={"unit": unit, "meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The limits and weights that fix the answers. Alpha and the weights are multiples of 0.01.

    Args:
        radius: The longest walk to a pickup, and from a dropoff, in seconds.
        max_wait: The wait limit: the seconds from a request until the vehicle leaves its pickup.
        alpha: The trip limit is alpha times the direct drive, plus beta.
        beta: The seconds that the trip limit adds.
        stop_time: The least time that a stop takes, in seconds.
        tau: The weight of riders' trip time. The vehicle's time has the weight 1.
        omega: The weight of walking.
        gamma_wait: The penalty for each second past the new rider's wait limit.
        gamma_trip: The penalty for each second past the new rider's trip limit.
        walk_only: Whether walking all the way is an answer.
        hard_limits: Whether the new rider's two limits are constraints, which no answer may pass.
        stops: The ids of the only nodes where riders may board or leave. None lifts that restriction.
        rebalance: Whether the built-in policy sends idle vehicles to where they are needed.

    Raises:
        InputError: A value has the wrong type, or is out of range.
    """

    radius: float = _number(300, "seconds", "longest walk to a pickup, and from a dropoff")
    max_wait: float = _number(300, "seconds", "wait limit")
    alpha: float = _number(1.7, "factor", "trip limit: alpha times the direct drive, plus beta")
    beta: float = _number(120, "seconds", "what the trip limit adds to alpha times the direct drive")
    stop_time: float = _number(60, "seconds", "least time that a stop takes")
    tau: float = _number(1, "factor", "weight of riders' trip time")
    omega: float = _number(0, "factor", "weight of walking")
    gamma_wait: float = _number(1, "factor", "penalty for passing the wait limit")
    gamma_trip: float = _number(10, "factor", "penalty for passing the trip limit")
    walk_only: bool = True
    hard_limits: bool = False
    stops: Sequence[str] | None = None
    rebalance: bool = False

    def __post_init__(self) -> None:
        for number in NUMBERS:
            value = _checked(number.name, getattr(self, number.name), number.metadata["unit"])
            object.__setattr__(self, number.name, value)
        for name in ("walk_only", "hard_limits", "rebalance"):
            switch = getattr(self, name)
            if not isinstance(switch, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {switch!r}")
            object.__setattr__(self, name, bool(switch))
        if self.stops is not None:
            if isinstance(self.stops, str) or not isinstance(self.stops, Iterable):
                raise InputError(f"stops must be a list of node ids, not {self.stops!r}")
            object.__setattr__(self, "stops", tuple(map(str, self.stops)))


NUMBERS = tuple(number for number in fields(Settings) if number.metadata)


def _checked(name: str, value: object, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_argument(name, f"must be a number, not {value!r}")
    # A narrow NumPy float stands for the decimal that it prints as: float32(1.7) widens to 1.70000005.
    number = float(str(value)) if isinstance(value, np.floating) else float(value)
    most = MAX_SECONDS if unit == "seconds" else MAX_WEIGHT
    if not (math.isfinite(number) and 0 <= number <= most):
        raise wrong_argument(name, f"must be between 0 and {most:,}, not '{number:.15g}'")
    hundredths = number * WEIGHT_ONE
    if unit == "factor" and abs(hundredths - round(hundredths)) > 1e-7:
        raise wrong_argument(name, f"must be a multiple of 0.01, not '{number:.15g}'")
    return number


def rules_of(settings: Settings) -> Rules:
    numbers = {}
    for number in NUMBERS:
        value = getattr(settings, number.name)
        is_time = number.metadata["unit"] == "seconds"
        numbers[number.name] = int(to_ticks(value)) if is_time else round(value * WEIGHT_ONE)
    return Rules(**numbers, walk_only=settings.walk_only, hard_limits=settings.hard_limits)


def digest_settings(settings: Settings) -> str:
    stops = None if settings.stops is None else sorted(set(settings.stops))
    parts: list[object] = [rules_of(settings), stops]
    if settings.rebalance:
        parts.append("rebalance")
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def flags_of(settings: Settings) -> list[str]:
    """The command line that gives these settings, but for `--stops`."""
    words = []
    for number in NUMBERS:
        if (value := getattr(settings, number.name)) != number.default:
            words += [flag(number.name), f"{value:.15g}"]
    if not settings.walk_only:
        words.append("--no-walk-only")
    if settings.hard_limits:
        words.append("--hard-limits")
    if settings.rebalance:
        words.append("--rebalance")
    return words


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
    last_end = int(columns(Vehicle, vehicles).end.max(initial=0))
    if rules.tau * last_end * requests > MAX_DELAY_COST:
        tau = rules.tau / WEIGHT_ONE
        raise wrong_argument("tau", f"'{tau:.15g}' could overflow a cost with {requests:,} requests; lower it")
