"""Reading a MATSim network: its nodes and links, where they lie, and who may use each link."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.numbers import numbers
from taxishare._formats.table import Table
from taxishare._importers.crs import DEGREES, Projection, looks_like_degrees, real_crs
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.matsim_values import names_in
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED, straight_meters
from taxishare._model.units import MAX_SECONDS, Bools, Floats, Int64s

CRS_ATTRIBUTE = "coordinateReferenceSystem"

# MATSim's own converters call a road's class `type`, and pt2matsim calls it `osm:way:highway`.
_CLASS_ATTRIBUTES = frozenset(["type", "highway", "osm:way:highway", "osm:highway", "osm_highway"])
_TURNS = "disallowedNextLinks"
_MAX_TURN_LINKS = 50
# SUMO's converter writes `highway.trunk`, and joins the classes of a shared way with bars.
_FAST_ROAD = r"(^|\|)(highway\.)?(motorway|trunk)(_link)?($|\|)"
_STREET_MODES = frozenset(["car", "walk", "bike", "bicycle", "ride", "drt", "taxi"])
_TRANSIT_MODES = frozenset(["pt", "bus"])
_OFF_STREET_MODE = re.compile(
    r"rail|train|tram|subway|metro|bahn|funicular|cable|gondola|aerial|ferry|ship|boat|plane|artificial|stopfacility",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Network:
    nodes: Table
    links: Table
    projection: Projection
    # By node:
    x: Floats
    y: Floats
    lat: Floats
    lon: Floats
    # By link:
    tail: Int64s
    head: Int64s
    meters: Floats
    speed: Floats  # metres a second; infinite where the fleet doesn't drive
    seconds: Floats  # at free speed; 0 where the fleet doesn't drive
    drivable: Bools
    walkable: Bools
    # The sequences of links, by id, that the fleet must not drive. Each has two links or more.
    banned_turns: list[tuple[str, ...]]

    def describe(self) -> list[str]:
        system = "local coordinates" if self.projection.is_local else self.projection.name
        lines = [
            f"network: read {len(self.nodes):,} nodes and {len(self.links):,} links in {system}; "
            f"{self.drivable.sum():,} links are for the fleet, and {self.walkable.sum():,} for walking"
        ]
        if self.projection.is_local:
            lines.append(
                "network: with no CRS, coordinates count as metres, and maps put the town at latitude 0, longitude 0; "
                "--crs puts it in its place"
            )
        return lines


class _NetworkFile:
    def __init__(self, scenario: Scenario) -> None:
        self._document = Document(scenario.network, ["network"], "a MATSim network", ["node", "link"])
        self._modes = scenario.network_modes
        self.nodes = Rows(self._document, "id", "x", "y")
        self.links = Rows(self._document, "id", "from", "to", "length", "freespeed", "modes", "type")
        self.values: Attributes = {}
        self.banned_turns: list[tuple[str, ...]] = []
        self._document.opens = {"node": self.nodes.add, "link": self._add_link}
        self._document.values = {"link": self._add_link_value, "network": self.values.__setitem__}
        self._document.parse()

    def _add_link(self, attributes: Attributes) -> None:
        attributes.setdefault("modes", "car")
        self.links.add(attributes)

    def _add_link_value(self, name: str, text: str) -> None:
        link = self.links.latest
        if name in _CLASS_ATTRIBUTES:
            link["type"] = f"{link['type']}|{text}" if link.get("type") else text
        elif name == _TURNS:
            self.banned_turns += [(link.get("id", "").strip(), *links) for links in self._next_links(text)]

    def _next_links(self, text: str) -> list[list[str]]:
        """The attribute holds JSON: for each mode, the sequences of links that must not follow."""
        fault = self._document.fault(f'{_TURNS} {text[:80]!r} is not of the form {{"car":[["link"]]}}')
        try:
            by_mode = json.loads(text)
        except (ValueError, RecursionError):
            raise fault from None
        if not isinstance(by_mode, dict) or not all(isinstance(sequences, list) for sequences in by_mode.values()):
            raise fault
        found = [links for mode in by_mode if mode in self._modes or not self._modes for links in by_mode[mode]]
        if not all(isinstance(links, list) for links in found):
            raise fault
        if any(len(links) > _MAX_TURN_LINKS for links in found):
            raise self._document.fault(f"too large: a sequence of {_TURNS} has more than {_MAX_TURN_LINKS} links")
        return [[str(link) for link in links] for links in found if links]


def _by_modes(links: Table, rule: Callable[[frozenset[str]], bool]) -> Bools:
    """Applies a rule to each link's set of modes. A network has few different sets."""
    encoded = pc.dictionary_encode(links.columns["modes"])
    answers = np.array([rule(names_in(text)) for text in encoded.dictionary.to_pylist()], bool)
    return np.asarray(answers[np.asarray(encoded.indices)])


def _drivable(links: Table, fleet_modes: frozenset[str]) -> Bools:
    drivable = _by_modes(links, lambda modes: bool(modes & fleet_modes or not fleet_modes))
    if not drivable.any():
        found = sorted(names_in(",".join(pc.unique(links.columns["modes"]).to_pylist())))
        advice = f"; choose with --network-modes from: {', '.join(found[:20])}" if found else ""
        raise InputError(f"{links.source}: no link has the mode {' or '.join(sorted(fleet_modes)) or 'car'}{advice}")
    return drivable


def _walkable(links: Table, fleet_modes: frozenset[str]) -> Bools:
    """Streets other than motorways and trunks. Tracks, waterways and the links made up for transit are no streets."""

    def is_street(modes: frozenset[str]) -> bool:
        if modes & (_STREET_MODES | fleet_modes):
            return True
        return not (modes <= _TRANSIT_MODES or any(_OFF_STREET_MODE.search(mode) for mode in modes))

    is_fast_road: Bools = np.asarray(
        pc.match_substring_regex(links.columns["type"], _FAST_ROAD, ignore_case=True), bool
    )
    return _by_modes(links, is_street) & ~is_fast_road


def _free_speed(links: Table, meters: Floats, drivable: Bools) -> Floats:
    limited = drivable & np.asarray(pc.not_equal(links.columns["freespeed"], "Infinity"), bool)
    speed = np.full(len(links), np.inf)
    speed[limited] = numbers(links.select(limited), "freespeed")
    links.refuse(speed <= 0, "freespeed", "is not positive")
    links.refuse(meters / speed > MAX_SECONDS, "length", f"takes more than the limit of {MAX_SECONDS:,} s")
    return speed


def _stated_crs(scenario: Scenario, own: str | None) -> str | None:
    """None for local coordinates. As in MATSim, what a file says of itself comes before the config."""
    config = scenario.config
    if scenario.given.crs:
        config["network"].ignore("inputCRS", "--crs takes its place")
        return real_crs(scenario.given.crs)
    if real_crs(own):
        config["network"].ignore("inputCRS", "the network names its own CRS")
        return own
    for group, name in (config["network"], "inputCRS"), (config["global"], "coordinateSystem"):
        if crs := real_crs(group.get(name)):
            group.use(name)
            return crs
    return None


def _length_ratio(meters: Floats, straight: Floats) -> float:
    """How much longer links are than the straight lines between their ends. Most are about as long."""
    apart = straight > 0
    return float(np.quantile(meters[apart] / straight[apart], 0.25)) if apart.any() else 1.0


def _fits(ratio: float) -> bool:
    return 0.8 < ratio < 1.25


def _unstated_projection(
    scenario: Scenario, x: Floats, y: Floats, tail: Int64s, head: Int64s, meters: Floats
) -> Projection:
    """Coordinates with no CRS are local, unless the links' lengths show them to be degrees."""
    may_be_degrees = not scenario.given.crs and looks_like_degrees(x, y) and np.abs(y).max() <= 90
    if may_be_degrees and _fits(_length_ratio(meters, straight_meters(y, x, tail, head))):
        scenario.account.warn(f"the network names no CRS, but its lengths fit degrees, so {DEGREES} is assumed")
        return Projection(DEGREES, scenario.network)
    return Projection.local(x, y, scenario.network)


def _check_scale(scenario: Scenario, projection: Projection, ratio: float) -> None:
    if _fits(ratio):
        return
    cause = f"links are {ratio:.3g} times as long as the distances between their nodes"
    if projection.is_local:
        scenario.account.warn(f"{cause}. Times follow the lengths, but snapping and maps take coordinates as metres")
    elif 0.01 < ratio < 100:
        scenario.account.warn(f"with the CRS {projection.name}, {cause}. Is it the right one?")
    else:
        raise projection.wrong(cause)


def read_network(scenario: Scenario) -> Network:
    file = _NetworkFile(scenario)
    scenario.account.use_file("network", scenario.network)
    nodes = file.nodes.table()
    links = file.links.table()
    drivable = _drivable(links, scenario.network_modes)
    nodes.ids()  # refuses empty and repeated ids
    links.ids()
    tail = links.lookup("from", nodes.columns["id"], "a node of the network")
    head = links.lookup("to", nodes.columns["id"], "a node of the network")
    meters = numbers(links, "length")
    links.refuse(meters < 0, "length", "is negative")

    x = numbers(nodes, "x")
    y = numbers(nodes, "y")
    if crs := _stated_crs(scenario, file.values.get(CRS_ATTRIBUTE)):
        projection = Projection(crs, scenario.network)
    else:
        projection = _unstated_projection(scenario, x, y, tail, head, meters)
    lat, lon = projection.checked_degrees(x, y)
    _check_scale(scenario, projection, _length_ratio(meters, straight_meters(lat, lon, tail, head)))

    walkable = _walkable(links, scenario.network_modes)
    links.refuse(walkable & (meters / WALKING_SPEED > MAX_SECONDS), "length", "is too long to walk")
    speed = _free_speed(links, meters, drivable)
    return Network(
        nodes=nodes,
        links=links,
        projection=projection,
        x=x,
        y=y,
        lat=lat,
        lon=lon,
        tail=tail,
        head=head,
        meters=meters,
        speed=speed,
        seconds=meters / speed,
        drivable=drivable,
        walkable=walkable,
        banned_turns=file.banned_turns,
    )
