"""A MATSim network, and finding places in it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.instances import checked_graph
from taxishare._formats.numbers import numbers
from taxishare._formats.table import Table
from taxishare._importers.crs import Projection
from taxishare._importers.outcome import describe_network
from taxishare._importers.places import Locator, Places, Snapping
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED, Snapper, in_space, nodes_only, straight_meters
from taxishare._model.units import MAX_SECONDS, Bools, to_ticks


def _matches(table: Table, column: str, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(table.columns[column], pattern), bool)


def _read(path: Path) -> tuple[Table, Table, str | None]:
    document = Document(path, ["network"], "a MATSim network")
    nodes, links = (
        Rows(document, "id", "x", "y"),
        Rows(document, "id", "from", "to", "length", "freespeed", "modes", "type"),
    )
    latest: list[list[str]] = []
    systems: list[str] = []

    def add_link(attributes: Attributes) -> None:
        latest[:] = [links.add_attributes({"modes": "car"} | attributes)]

    def set_type(text: str) -> None:
        latest[0][-1] = text

    document.opens = {"node": nodes.add_attributes, "link": add_link}
    document.values = {("link", "type"): set_type, ("network", "coordinateReferenceSystem"): systems.append}
    document.parse()
    return nodes.table(), links.table(), next(iter(systems), None)


class MatsimNetwork:
    def __init__(self, path: Path, crs: str | None, config_crs: str | None, snapping: Snapping) -> None:
        nodes, links, own_crs = _read(path)
        drivable = _matches(links, "modes", r"(^|,)\s*car\s*(,|$)")
        if not drivable.any():
            raise InputError(f"{path}: no link has the mode car")
        self._source, self._link_ids = path.name, links.columns["id"]
        links.ids()
        tail, self._head = (links.lookup(end, nodes.columns["id"], "a node of the network") for end in ("from", "to"))
        meters, x, y = numbers(links, "length"), numbers(nodes, "x"), numbers(nodes, "y")
        links.refuse(meters < 0, "length", "is negative")
        self.crs = crs or own_crs or config_crs
        self.projection = Projection(self.crs, path)
        lat, lon = self.projection.checked_degrees(x, y)
        self.projection.check_scale(meters, straight_meters(lat, lon, tail, self._head))

        roads = links.select(drivable)
        limited, speed = ~_matches(roads, "freespeed", "^Infinity$"), np.full(len(roads), np.inf)
        speed[limited] = numbers(roads.select(limited), "freespeed")
        roads.refuse(speed <= 0, "freespeed", "is not positive")
        roads.refuse(
            meters[drivable] / speed > MAX_SECONDS, "length", f"takes more than the limit of {MAX_SECONDS:,} s"
        )
        ticks = to_ticks(meters[drivable] / speed)
        car, kept = checked_graph(len(nodes), roads, "length", tail[drivable], self._head[drivable], ticks)

        walkable = ~_matches(links, "type", r"^(highway\.)?(motorway|trunk)(_link)?$")
        links.refuse(walkable & (meters / WALKING_SPEED > MAX_SECONDS), "length", "is too long to walk")
        both = np.tile(np.flatnonzero(walkable), 2)
        paths = replace(links, columns={"length": links.columns["length"].take(pa.array(both))}, rows=links.rows[both])
        ends = np.r_[tail[walkable], self._head[walkable]], np.r_[self._head[walkable], tail[walkable]]
        walk, _ = checked_graph(len(nodes), paths, "length", *ends, to_ticks(meters[both] / WALKING_SPEED))

        bare = nodes_only(path.name, lat.round(6), lon.round(6))
        self.instance = replace(
            bare, node_ids=nodes.ids(), car=car, car_meters=meters[drivable][kept].round(1), walk=walk
        )
        self.locator = Locator(self.instance, snapping)
        self._points = np.column_stack([x, y]) if self.projection.in_meters else in_space(lat, lon)
        self._snapper = Snapper(self._points, self.instance.car_nodes)
        self.notes = [
            f"network: read {len(nodes):,} nodes and {len(links):,} links in {self.crs}; "
            f"{drivable.sum():,} links are for cars, and {walkable.sum():,} for walking",
            f"car links: dropped {len(roads) - len(kept):,} loops and slower parallel links",
            describe_network(self.instance),
        ]

    def at_links(self, table: Table, column: str) -> Places:
        nodes = self._head[table.lookup(column, self._link_ids, f"a link of {self._source}")]
        nearest, meters = self._snapper.nearest(self._points[nodes])
        return Places(np.where(self.instance.car_nodes[nodes], nodes, nearest), meters, np.zeros(len(nodes), bool))

    def at_links_or_coordinates(self, table: Table, link: str, x: str, y: str, crs: str | None = None) -> Places:
        """Coordinates count where there is no link, or one that this network lacks."""
        known = np.asarray(pc.is_in(table.columns[link], value_set=self._link_ids), bool)
        linked = known | (table.blank(x) & ~table.blank(link))
        rest, projection = table.select(~linked), Projection(crs, table.source) if crs else self.projection
        places = Places(np.zeros(len(table), np.int64), np.zeros(len(table)), np.zeros(len(table), bool))
        by_link = self.at_links(table.select(linked), link)
        by_degrees = self.locator.at_degrees(*projection.degrees(numbers(rest, x), numbers(rest, y)))
        for name in "nodes", "meters", "outside":
            getattr(places, name)[linked] = getattr(by_link, name)
            getattr(places, name)[~linked] = getattr(by_degrees, name)
        return places
