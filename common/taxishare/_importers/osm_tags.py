"""What a way's tags allow to taxis and to people."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from taxishare._importers.osm_access import MOTOR_MODES, TAXI, WALKER, Direction, Tags, permission
from taxishare._importers.osm_speeds import kmh

# km/h, where a way has no limit that can be read
_ROADS = {
    **{"motorway": 110, "trunk": 80, "primary": 50, "secondary": 50, "tertiary": 40},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 40, "secondary_link": 40, "tertiary_link": 30},
    **{"unclassified": 30, "residential": 30, "road": 30, "service": 15, "living_street": 10},
}
_ROADS_BY_PERMISSION = {"busway": 30, "track": 15, "pedestrian": 10}  # driven only if a motor vehicle's key allows it
_SLOW_ROADS = {"service", "living_street", "track", "pedestrian"}  # a zone's limit is far above what is driven here
_FAST_ROADS = {"motorway", "trunk"}
_WITHOUT_LIMIT = 130  # km/h, on a fast road with maxspeed=none
_PATHS = {"footway", "pedestrian", "path", "steps", "track", "cycleway", "bridleway", "corridor", "platform"}
_ROADS_NOT_WALKED = {"motorway", "motorway_link", "trunk", "trunk_link", "busway"}
_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_SIDEWALKS = {"yes", "both", "left", "right", "lane"}
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")

# The first words of the keys that are read.
_KEY_WORDS = {
    *TAXI,
    *WALKER,
    *("highway", "service", "area", "junction", "motorroad", "tunnel", "location", "impassable", "smoothness"),
    *("oneway", "lanes", "sidewalk", "maxspeed", "zone"),
}
_RULE_WORDS = {*TAXI, *WALKER, "oneway", "maxspeed", "forward", "backward"}
_ALWAYS = re.compile(r"([^@;]+?) *@ *\(? *(24/7|Mo-Su|(Mo-Su )?0?0:00-24:00) *\)?")


class Way(NamedTuple):
    """A pair is for the direction of the way's nodes, and against it."""

    car_speeds: tuple[float, float]  # metres a second; 0 where taxis may not go
    walkable: tuple[bool, bool]
    no_stopping: bool  # a motorway, a ramp or a tunnel
    conditional: bool  # some rule holds only at times, and was not applied
    unread_limit: str  # a value of `maxspeed` that means nothing to us

    @property
    def is_street(self) -> bool:
        """Whether a rider can stand beside it, and a taxi stop on it."""
        return any(self.car_speeds) and any(self.walkable) and not self.no_stopping


def way_of(tags: Iterable[tuple[str, str]]) -> Way:
    """Most ways of a map differ only in tags that play no part, such as their names."""
    return _way_of(tuple(tag for tag in tags if tag[0].partition(":")[0] in _KEY_WORDS or tag[0] == "source:maxspeed"))


@lru_cache(maxsize=2**14)
def _way_of(pairs: tuple[tuple[str, str], ...]) -> Way:
    tags, conditional = _with_standing_conditions({key: value.strip() for key, value in pairs})
    speeds = car_speeds(tags)
    limit = tags.get("maxspeed", "none")
    is_unread = any(speeds) and limit != "none" and kmh(limit) is None
    return Way(speeds, _walkable(tags), _forbids_stopping(tags), conditional, limit if is_unread else "")


def _with_standing_conditions(tags: Tags) -> tuple[Tags, bool]:
    """A network is the same all day, so a conditional value counts only if it always holds. Are there others?"""
    applied = dict(tags)
    has_others = False
    for key, value in tags.items():
        *words, last_word = key.split(":")
        if last_word == "conditional" and _RULE_WORDS.issuperset(words):
            if match := _ALWAYS.fullmatch(value):
                applied[":".join(words)] = match[1]
            else:
                has_others = True
    return applied, has_others


def car_speeds(tags: Tags) -> tuple[float, float]:
    """Metres a second along the way and against it; 0 where taxis may not go."""
    if tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular"):
        tags = {"oneway": "yes", **tags}
    along, against = (_kmh(tags, way) / 3.6 if _is_driven(tags, way) else 0.0 for way in Direction)
    return along, against


def _is_driven(tags: Tags, direction: Direction) -> bool:
    kind = tags["highway"]
    if "yes" in (tags.get("area"), tags.get("impassable")) or tags.get("smoothness") == "impassable":
        return False
    if permission(tags, TAXI, direction) is False:
        return False
    if kind in _ROADS_BY_PERMISSION or (kind in _ROADS and tags.get("service") == "emergency_access"):
        return permission(tags, MOTOR_MODES, direction) is True
    return kind in _ROADS


def _kmh(tags: Tags, direction: Direction) -> float:
    kind = tags["highway"]
    stems = [*(f"maxspeed:{mode}" for mode in MOTOR_MODES), "maxspeed"]
    for key in (key for stem in stems for key in (f"{stem}:{direction}", stem) if key in tags):
        if tags[key] == "none" and kind in _FAST_ROADS:
            return _WITHOUT_LIMIT
        if limit := kmh(tags[key]):
            return limit
    for key in _ZONE_KEYS:
        value = tags.get(key, "")
        if ":" in value and kind not in _SLOW_ROADS and (limit := kmh(value)):
            return limit
    return (_ROADS | _ROADS_BY_PERMISSION)[kind]


def is_walkable(tags: Tags) -> bool:
    """In either direction."""
    return any(_walkable(tags))


def _walkable(tags: Tags) -> tuple[bool, bool]:
    along, against = (_is_walked(tags, direction) for direction in Direction)
    return along, against


def _is_walked(tags: Tags, direction: Direction) -> bool:
    kind = tags["highway"]
    if permission(tags, WALKER, direction) is False:
        return False
    if kind in _ROADS_NOT_WALKED or (kind in _ROADS and tags.get("motorroad") == "yes"):
        sidewalks = (value.strip() for key in _SIDEWALK_KEYS for value in tags.get(key, "").split(";"))
        return permission(tags, ["foot"], direction) is True or not _SIDEWALKS.isdisjoint(sidewalks)
    return kind in _ROADS or kind in _PATHS


def _forbids_stopping(tags: Tags) -> bool:
    kind = tags["highway"]
    is_motorway = kind == "motorway" or tags.get("motorroad") == "yes"
    is_tunnel = tags.get("tunnel", "no") != "no" or tags.get("location") == "underground"
    return is_motorway or kind.endswith("_link") or is_tunnel
