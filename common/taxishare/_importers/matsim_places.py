"""Finding the car node for a place that MATSim gives by link, by coordinates or by facility."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.numbers import numbers
from taxishare._formats.table import Table
from taxishare._importers.crs import Projection, real_crs
from taxishare._importers.matsim_config import Group
from taxishare._importers.matsim_layout import Layout
from taxishare._importers.matsim_network import Network
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.places import Locator, Places, Snapping
from taxishare._model.geography import Snapper, in_space
from taxishare._model.units import Bools, Floats, Int64s

_SAME_METERS = 1e-6  # the two directions of a street are equally near, but for rounding


def _distance_to_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    squared_length = np.maximum((along * along).sum(axis=1), _SAME_METERS)
    share = np.clip(((points - start) * along).sum(axis=1) / squared_length, 0, 1)
    return np.asarray(np.linalg.norm(points - start - share[:, None] * along, axis=1))


class _LinkLocator(Locator):
    """Puts coordinates on links as MATSim does: on the nearest of the links that meet at the nearest node."""

    def __init__(self, network: Network, layout: Layout, snapping: Snapping) -> None:
        super().__init__(layout.instance, snapping)
        self._roads = network
        self._node_of_link = layout.node_of_link
        self._sites = in_space(network.lat, network.lon)
        links = np.flatnonzero(layout.instance.car_nodes[layout.node_of_link])
        ends = np.concatenate([network.head[links], network.tail[links]])  # of equals, an incoming link wins
        by_site = np.argsort(ends, kind="stable")
        self._links_by_site = np.tile(links, 2)[by_site]
        self._first_link = np.searchsorted(ends[by_site], np.arange(len(network.nodes) + 1))
        self._site_snapper = Snapper(self._sites, np.diff(self._first_link) > 0)

    def at_degrees(self, lat: Floats, lon: Floats) -> Places:
        points = np.nan_to_num(in_space(lat, lon), nan=0)
        sites, _ = self._site_snapper.nearest(points)
        best_link = np.zeros(len(points), np.int64)
        best_meters = np.full(len(points), np.inf)
        # Each round tries one more link of every point that has any left.
        rows = np.arange(len(points))
        position = self._first_link[sites]
        while len(rows):
            links = self._links_by_site[position[rows]]
            start = self._sites[self._roads.tail[links]]
            end = self._sites[self._roads.head[links]]
            meters = _distance_to_segment(points[rows], start, end)
            nearer = meters < best_meters[rows] - _SAME_METERS
            best_link[rows[nearer]] = links[nearer]
            best_meters[rows[nearer]] = meters[nearer]
            position[rows] += 1
            rows = rows[position[rows] < self._first_link[sites[rows] + 1]]
        return Places(self._node_of_link[best_link], best_meters, best_meters > self.snapping.max_meters)


def rows_of(table: Table, rows: Int64s) -> Table:
    columns = {name: cells.take(rows) for name, cells in table.columns.items()}
    return replace(table, columns=columns, rows=table.rows[rows])


def projection_of(
    source: object, scenario: Scenario, network: Network, own_crs: str | None = None, module: Group | None = None
) -> Projection:
    """A file's CRS: its own, its module's `inputCRS`, the whole config's, or else the network's.

    `--crs` takes the place of the whole config's. Beside a network in local coordinates, all are local.
    """
    if network.projection.is_local:
        return network.projection
    if own_crs := real_crs(own_crs):
        if module:
            module.ignore("inputCRS", "the file names its own CRS")
        return Projection(own_crs, source)
    settings = [(module, "inputCRS")] if module else []
    if not scenario.given.crs:
        settings.append((scenario.config["global"], "coordinateSystem"))
    for group, name in settings:
        if crs := real_crs(group.get(name)):
            group.use(name)
            return Projection(crs, group.path)
    return network.projection


class Finder:
    """Turns the places in a table into the nodes of a layout."""

    def __init__(self, scenario: Scenario, network: Network, layout: Layout, snapping: Snapping) -> None:
        self.network = network
        self.layout = layout
        if scenario.given.on_links:
            self.locator: Locator = _LinkLocator(network, layout, snapping)
        else:
            self.locator = Locator(layout.instance, snapping)
        if network.projection.in_meters:
            self._points = np.column_stack([network.x, network.y])[layout.site_of_node]
        else:
            self._points = in_space(network.lat, network.lon)[layout.site_of_node]
        self._snapper = Snapper(self._points, layout.instance.car_nodes)

    def merged(self, is_first: Bools, first: Places, second: Places) -> Places:
        """The places of a table whose marked rows were found one way, and its other rows another."""
        row_order = np.argsort(np.argsort(~is_first, kind="stable"))
        return Places(
            nodes=np.concatenate([first.nodes, second.nodes])[row_order],
            meters=np.concatenate([first.meters, second.meters])[row_order],
            outside=np.concatenate([first.outside, second.outside])[row_order],
            unserved=np.concatenate([self.locator.outside_area(first), self.locator.outside_area(second)])[row_order],
        )

    def at_links(self, table: Table, column: str) -> Places:
        """A place on a link that the fleet can't reach moves to the car node nearest to the link's end."""
        links = table.lookup(column, self.network.links.columns["id"], f"a link of {self.layout.instance.name}")
        nodes = self.layout.node_of_link[links]
        nearest, meters = self._snapper.nearest(self._points[nodes])
        is_car_node = self.layout.instance.car_nodes[nodes]
        return Places(np.where(is_car_node, nodes, nearest), meters, np.zeros(len(nodes), bool))

    def at_links_or_coordinates(self, table: Table, link: str, x: str, y: str, projection: Projection) -> Places:
        """As in MATSim, coordinates count where there is no link, or one that is not the fleet's."""
        drivable_ids = self.network.links.columns["id"].filter(self.network.drivable)
        is_drivable = np.asarray(pc.is_in(table.columns[link], value_set=drivable_ids), bool)
        by_link = is_drivable | (table.blank(x) & ~table.blank(link))
        others = table.select(~by_link)
        lat, lon = projection.degrees(numbers(others, x), numbers(others, y))
        others.refuse(~np.isfinite(lat + lon), x, f"lies off the globe in the CRS {projection.name}")
        return self.merged(by_link, self.at_links(table.select(by_link), link), self.locator.at_degrees(lat, lon))
