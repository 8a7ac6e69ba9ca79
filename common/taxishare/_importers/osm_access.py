"""OpenStreetMap's access tags: who may use a way in which direction, and who may pass a barrier.

The rules are those of the wiki's pages Key:access and Conditional restrictions. A more specific mode of transport
overrules a more general one, and within a mode a direction's key overrules the plain key.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum

Tags = Mapping[str, str]

# From the most specific. A taxi is both a public service vehicle (psv) and a motorcar.
TAXI = ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "access")
MOTOR_MODES = TAXI[:4]
WALKER = ("foot", "access")
_PUBLIC_MODES = TAXI[:2]

_CONTRAFLOW = {"opposite", "opposite_lane", "opposite_track"}  # as in psv=opposite_lane, on a one-way street
_OPEN = {
    *("yes", "true", "1", "public", "designated", "official", "permissive", "discouraged"),
    *("destination", "customers", "lane", *_CONTRAFLOW),
}
_NO_ANSWER = {"", "unknown"}

# These stop a car unless their tags let it pass. Gates and the like stop only whom their tags name.
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
_PASSED_ON_FOOT = {
    *("bollard", "block", "jersey_barrier", "planter", "log", "debris", "chain", "rope", "bus_trap", "sump_buster"),
    *("cycle_barrier", "motorcycle_barrier", "stile", "horse_stile", "kissing_gate", "tank_trap"),
    *("turnstile", "full-height_turnstile", "wicket_gate"),
}


class Direction(StrEnum):
    """Relative to the order of a way's nodes."""

    FORWARD = "forward"
    BACKWARD = "backward"


# The directions that each value of `oneway` closes. A reversible way changes its direction by the hour.
_CLOSED_BY_ONEWAY: dict[str, tuple[Direction, ...]] = {
    **dict.fromkeys(("yes", "true", "1"), (Direction.BACKWARD,)),
    **dict.fromkeys(("-1", "reverse"), (Direction.FORWARD,)),
    **dict.fromkeys(("no", "false", "0", "alternating"), ()),
    "reversible": (Direction.FORWARD, Direction.BACKWARD),
}


def _answer(tags: Tags, key: str, modes: Sequence[str]) -> bool | None:
    """Whether one key opens or closes. Mappers also write `access:taxi` for `taxi`, and `access=psv`."""
    text = tags.get(key, tags.get(f"access:{key}", ""))
    values = {value.strip() for value in text.split(";")} - _NO_ANSWER
    if not values:
        return None
    return not values.isdisjoint(_OPEN.union(modes))


def _has_lane(tags: Tags, mode: str, direction: Direction) -> bool:
    """Whether a lane in this direction is set aside for taxis, or for public service vehicles."""
    lanes = tags.get(f"{mode}:lanes:{direction}", "").split("|")
    count = tags.get(f"lanes:{mode}:{direction}", "0")
    return not _OPEN.isdisjoint(lanes) or (count.isdecimal() and count != "0")


def _has_contraflow(tags: Tags, mode: str) -> bool:
    return any(tags.get(mode + side) in _CONTRAFLOW for side in ("", ":left", ":right", ":both"))


def _oneway_closes(tags: Tags, mode: str, direction: Direction) -> bool | None:
    """None if the tags don't say, for this mode. The plain key `oneway` binds vehicles."""
    if mode in _PUBLIC_MODES and _has_contraflow(tags, mode):
        return False
    value = tags.get(f"oneway:{mode}")
    if mode == "vehicle" and value is None:
        value = tags.get("oneway")
    return direction in _CLOSED_BY_ONEWAY[value] if value in _CLOSED_BY_ONEWAY else None


def permission(tags: Tags, modes: Sequence[str], direction: Direction | None = None) -> bool | None:
    """What the most specific tag says, or None if no tag does. Without a direction, only the plain keys count."""
    allowed = None
    for mode in modes:
        if direction is not None:
            directed = _answer(tags, f"{mode}:{direction}", modes)
            if directed is None and mode in _PUBLIC_MODES and _has_lane(tags, mode, direction):
                directed = True
            if directed or (directed is False and allowed is None):
                return directed
            closed = _oneway_closes(tags, mode, direction)
            if closed:
                return False
            if closed is False and mode != "vehicle":
                direction = None  # this mode is exempt from what binds the more general ones to a direction
        if allowed is None:
            allowed = _answer(tags, mode, modes)
        if allowed is False:
            return False
    return allowed


def stops_taxis(barrier: Tags) -> bool:
    kind = barrier["barrier"]
    if (allowed := permission(barrier, TAXI)) is not None:
        return not allowed
    if kind == "bollard" and barrier.get("bollard") == "rising":
        return False
    return kind in _WALLS or kind in _PASSED_ON_FOOT or barrier.get("locked") == "yes"


def stops_walkers(barrier: Tags) -> bool:
    """On a bollard, `access=no` is meant for vehicles."""
    kind = barrier["barrier"]
    if kind in _PASSED_ON_FOOT:
        return permission(barrier, ["foot"]) is False
    if (allowed := permission(barrier, WALKER)) is not None:
        return not allowed
    return kind in _WALLS or barrier.get("locked") == "yes"
