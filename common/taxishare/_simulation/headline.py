"""A day's service in a few words. The terminal and the page share them."""

from collections.abc import Mapping
from typing import Any

USUAL_SHARE = 0.95  # of the requests that should ride, unless the user names another
_LEAST_SHOWN = 0.001


def percent(share: float) -> str:
    """With one decimal. Only all and none come out as 100% and 0%."""
    if share in (0, 1):
        return f"{share:.0%}"
    if 0 < share < 1:
        share = min(max(share, _LEAST_SHOWN), 1 - _LEAST_SHOWN)
    return f"{share:.1%}"


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def length_of_walks(service: Mapping[str, Any]) -> str:
    """Of those who walk all the way. Empty if nobody does, or if the totals don't tell."""
    if service.get("mean_walk_only_seconds") is None:
        return ""
    if service["max_walk_only_seconds"] == 0:
        return "no time, as origin and destination are one"
    mean = minutes(service["mean_walk_only_seconds"])
    return f"{mean} on average, at most {minutes(service['max_walk_only_seconds'])}"


def headline(service: Mapping[str, Any]) -> str:
    """The share that rides, and what became of the others."""
    parts = [f"{service['rides']:,} ride", f"{service['walks']:,} walk", f"{service['unserved']:,} unserved"]
    if service.get("cancelled"):
        parts.append(f"{service['cancelled']:,} cancelled")
    if service["share_rides"] is None:
        return ", ".join(parts)
    return f"{percent(service['share_rides'])} ride: {', '.join(parts)}"


def describe_service(summary: Mapping[str, Any]) -> str:
    """What `run` prints."""
    service = summary["service"]
    lines = [headline(service)]
    if service["walks"]:
        lines.append(f"  those who walk all the way take {length_of_walks(service)}")
    lines += [f"  {count:,} unserved: {reason}" for reason, count in summary["unserved_by_reason"].items()]
    if service["rides"]:
        times = f"mean wait {minutes(service['mean_wait_seconds'])}, mean trip {minutes(service['mean_trip_seconds'])}"
        lines.append(f"{times}, {service['driven_km']:,.0f} km driven")
        lines.append(
            f"{percent(service['share_pooled'])} of rides pooled, "
            f"{percent(service['share_empty'] or 0)} of the distance driven empty"
        )
    if service["late_rides"]:
        late = f"{service['late_pickups']:,} picked up late, {service['late_dropoffs']:,} delivered late"
        lines.append(f"{counted(service['late_rides'], 'ride')} later than the limits: {late}")
    if service["move_hours"]:
        lines.append(f"moves of idle vehicles: {service['move_km']:,.0f} km in {service['move_hours']:,.1f} h")
    return "\n".join(lines)
