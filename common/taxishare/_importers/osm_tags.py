"""What a way's tags allow to cars and to people."""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

# km/h, where a way has no maxspeed that can be read
_SPEEDS = {
    **{"motorway": 110, "trunk": 80, "primary": 50, "secondary": 50, "tertiary": 40},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 40, "secondary_link": 40, "tertiary_link": 30},
    **{"unclassified": 30, "residential": 30, "road": 30, "service": 15, "living_street": 10},
}
_NAMED_SPEEDS = {"none": 130, "walk": 7, "living_street": 7, "urban": 50, "rural": 90, "trunk": 100, "motorway": 130}
_NOT_ON_FOOT = {"motorway", "motorway_link", "trunk", "trunk_link"}
_PATHS = {"footway", "pedestrian", "path", "steps", "track", "cycleway", "bridleway", "corridor", "platform"}
_OPEN = {"yes", "designated", "permissive", "destination", "customers", "official", "unknown", "discouraged"}
_SLOWEST = 1  # km/h


def _is_open(tags: Tags, *keys: str) -> bool:
    """The most specific key that is set decides."""
    value = next((tags[key] for key in keys if key in tags), "yes")
    return not _OPEN.isdisjoint(part.strip() for part in value.split(";"))


def kmh(maxspeed: str) -> float | None:
    text = maxspeed.split(";")[0].strip().lower()
    if match := re.fullmatch(r"(?:\w+:zone:?|\w+:)?(\d{1,3}(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?", text):
        speed = float(match[1]) * {"mph": 1.609344, "knots": 1.852}.get(match[2], 1)
        return speed if speed >= _SLOWEST else None
    return _NAMED_SPEEDS.get(text.rsplit(":", 1)[-1])


def car_speeds(tags: Tags) -> tuple[float, float]:
    """Metres a second along the way and against it; 0 where cars may not go."""
    kind = tags["highway"]
    if (
        kind not in _SPEEDS
        or tags.get("area") == "yes"
        or not _is_open(tags, "motorcar", "motor_vehicle", "vehicle", "access")
    ):
        return 0, 0
    implied = kind in ("motorway", "motorway_link") or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    along, against = (
        (kmh(tags.get(f"maxspeed:{side}", "")) or kmh(tags.get("maxspeed", "")) or _SPEEDS[kind]) / 3.6
        for side in ("forward", "backward")
    )
    return along * (oneway not in ("-1", "reverse", "reversible")), against * (
        oneway not in ("yes", "true", "1", "reversible")
    )


def is_walkable(tags: Tags) -> bool:
    kind = tags["highway"]
    if kind in _NOT_ON_FOOT:
        has_sidewalk = tags.get("sidewalk") in ("yes", "both", "left", "right")
        return ("foot" in tags or has_sidewalk) and _is_open(tags, "foot", "access")
    return (kind in _SPEEDS or kind in _PATHS) and (
        _is_open(tags, "foot", "access") or tags.get("foot") == "use_sidepath"
    )
