"""What was simulated, in words, and what differs between simulations."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taxishare._formats.stored import Stored
from taxishare._model.columns import columns
from taxishare._model.instance import Factor, Instance, Request, Vehicle
from taxishare._model.settings import Settings
from taxishare._model.traffic import change_times
from taxishare._model.units import INFINITY, TICKS_PER_SECOND, WEIGHT_ONE
from taxishare._simulation.headline import counted


class Fact(NamedTuple):
    label: str
    words: str
    brief: str  # understood without the label
    flag: str = ""


Facts = dict[str, Fact]


def duration(seconds: float) -> str:
    """In the largest unit that gives it exactly."""
    if seconds >= 7200 and seconds % 1800 == 0:
        return f"{seconds / 3600:,.10g} h"
    if seconds >= 60 and seconds % 30 == 0:
        return f"{seconds / 60:,.10g} min"
    return f"{seconds:,.10g} s"


def _plain(label: str, words: str, flag: str = "") -> Fact:
    return Fact(label, words, f"{label.lower()} {words}", flag)


def _walking(radius: float) -> Fact:
    label = "Walk to and from the vehicle"
    if radius == 0:
        return Fact(label, "none: door to door", "door to door", "--radius")
    return Fact(label, f"up to {duration(radius)} each way", f"walks up to {duration(radius)}", "--radius")


def _stops(stops: Sequence[str] | None) -> Fact:
    if stops is None:
        return Fact("Boarding", "anywhere", "boarding anywhere", "--stops")
    distinct = sorted(set(stops))
    mark = zlib.crc32("\0".join(distinct).encode()) % 16**4  # tells apart two lists of one length
    words = f"{counted(len(distinct), 'stop')} (list {mark:04x})"
    return Fact("Boarding", f"only at {words}", words, "--stops")


def _limits(hard: bool) -> Fact:
    if hard:
        return Fact("Limits", "hard: a ride that would pass them is not offered", "hard limits", "--hard-limits")
    return Fact("Limits", "soft: passing them is penalised, but allowed", "soft limits", "--hard-limits")


def _walk_only(allowed: bool) -> Fact:
    label = "Walking all the way"
    if allowed:
        return Fact(label, "is offered, however long, if no ride is better", "may walk all the way", "--walk-only")
    return Fact(label, "is never offered", "no walking all the way", "--no-walk-only")


def _rebalancing(is_on: bool) -> Fact:
    if is_on:
        return Fact("Rebalancing", "idle vehicles are sent to where they are needed", "rebalancing", "--rebalance")
    return Fact("Rebalancing", "none", "no rebalancing", "--rebalance")


def _of_settings(settings: Settings) -> Facts:
    alpha = f"{settings.alpha:.10g} × the direct drive"
    beta = duration(settings.beta)
    weights = {
        "tau": ("Weight of riders' time", settings.tau, "--tau"),
        "omega": ("Added weight of walking", settings.omega, "--omega"),
        "gamma_wait": ("Penalty past the wait limit", settings.gamma_wait, "--gamma-wait"),
        "gamma_trip": ("Penalty past the trip limit", settings.gamma_trip, "--gamma-trip"),
    }
    facts = {
        "radius": _walking(settings.radius),
        "stops": _stops(settings.stops),
        "max_wait": _plain("Wait limit", duration(settings.max_wait), "--max-wait"),
        "alpha": _plain("Trip limit", alpha, "--alpha"),
        "beta": Fact("Added to the trip limit", beta, f"{beta} added to the trip limit", "--beta"),
        "hard_limits": _limits(settings.hard_limits),
        "walk_only": _walk_only(settings.walk_only),
        "rebalance": _rebalancing(settings.rebalance),
        "stop_time": _plain("Time at a stop", duration(settings.stop_time), "--stop-time"),
    }
    for key, (label, weight, flag) in weights.items():
        facts[key] = _plain(label, f"{weight:.10g}", flag)._replace(words=f"{weight:.10g} × the vehicle's time")
    return facts


def _of_scenario(scenario: Stored) -> Facts:
    as_given = "as in the instance"
    facts = {
        "capacity": Fact("Seats", as_given, "own seats", "--capacity"),
        "traffic": Fact("Traffic", as_given, "own traffic", "--traffic"),
        "book_ahead": Fact("Booking", as_given, "own booking times", "--book-ahead"),
    }
    changed = {}
    if "capacity" in scenario:
        changed["capacity"] = counted(scenario["capacity"], "seat")
    if isinstance(traffic := scenario.get("traffic"), str):
        changed["traffic"] = f"traffic of {traffic}"
    elif traffic is not None:
        changed["traffic"] = f"driving times × {traffic:.10g}"
    if "book_ahead" in scenario:
        ahead = scenario["book_ahead"]
        changed["book_ahead"] = f"booked {duration(ahead)} ahead" if ahead else "not booked ahead"
    for key, words in changed.items():
        facts[key] = facts[key]._replace(words=words, brief=words)
    return facts


def _seats(instance: Instance) -> str:
    seats = np.unique(columns(Vehicle, instance.vehicles).capacity).tolist()
    if len(seats) > 1:
        return f"{seats[0]:,} to {seats[-1]:,} seats"
    return counted(seats[0], "seat") if seats else "no seats"


def _traffic(instance: Instance) -> str:
    parts = []
    if instance.traffic is not None:
        factors = np.unique(columns(Factor, instance.traffic).hundredths) / WEIGHT_ONE
        span = f"{factors[0]:g}" if len(factors) == 1 else f"{factors[0]:g} to {factors[-1]:g}"
        parts.append(f"driving times × {span}")
    if instance.edge_times is not None:
        parts.append("new times on single streets")
    if (changes := len(change_times(instance))) > 1:
        parts.append(counted(changes, "change"))
    return ", ".join(parts) or "fixed driving times"


def _booking(instance: Instance) -> str:
    if instance.booked is None:
        return "no booking ahead"
    lead = columns(Request, instance.requests).time - instance.booked
    longest = duration(60 * np.ceil(lead.max() / TICKS_PER_SECOND / 60))
    return f"{np.count_nonzero(lead):,} booked up to {longest} ahead"


def _of_instance(instance: Instance) -> Facts:
    """A run has its instance at hand, which tells more than the record of a sweep."""
    withdrawn = 0 if instance.cancelled is None else int(np.count_nonzero(instance.cancelled != INFINITY))
    moves = 0 if instance.moves is None else len(instance.moves)
    facts = {
        "capacity": ("Seats", _seats(instance), "--capacity"),
        "traffic": ("Traffic", _traffic(instance), "--traffic"),
        "book_ahead": ("Booking", _booking(instance), "--book-ahead"),
        "cancelled": (
            "Cancellations",
            f"{counted(withdrawn, 'cancellation')} asked for" if withdrawn else "no cancellations",
            "",
        ),
        "moves": ("Moves in the instance", counted(moves, "given move") if moves else "no given moves", ""),
    }
    return {key: Fact(label, words, words, flag) for key, (label, words, flag) in facts.items()}


def facts_of(record: Stored, instance: Instance | None = None) -> Facts:
    """Of a run's summary, or of a sweep's record of one."""
    facts = {
        "instance": Fact("Instance", record["instance"], record["instance"]),
        "requests": Fact("Requests", f"{record['requests']:,}", counted(record["requests"], "request")),
        "vehicles": Fact("Vehicles", f"{record['vehicles']:,}", counted(record["vehicles"], "vehicle"), "--fleet"),
    }
    facts |= _of_scenario(record.get("scenario", {})) if instance is None else _of_instance(instance)
    facts |= _of_settings(Settings(**record["settings"]))
    if "policy" in record:
        words = f"own policy {record['policy']}"
        facts["rebalance"] = Fact("Rebalancing", words, words)
    return facts


def differing(all_facts: Sequence[Facts]) -> list[str]:
    """The keys of the facts that aren't the same everywhere."""
    return [key for key in all_facts[0] if len({facts[key].words for facts in all_facts}) > 1]


def briefly(facts: Facts, keys: Sequence[str]) -> str:
    return ", ".join(facts[key].brief for key in keys)
