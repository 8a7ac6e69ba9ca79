"""Where riders stand on an imported map. The maps are drawn in metres east and north."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from helpers import osm_way, read_text_table
from taxishare import load_instance
from taxishare._model.geography import METERS_PER_DEGREE


def degrees(east, north):
    """On the equator, where a degree is as long in both directions."""
    return round(north / METERS_PER_DEGREE, 7), round(10 + east / METERS_PER_DEGREE, 7)


def write_map(points, *ways):
    nodes = ['<node id="{}" lat="{}" lon="{}"/>'.format(node, *degrees(*point)) for node, point in points.items()]
    lines = [osm_way(number, refs, **{"highway": "residential"} | tags) for number, (refs, tags) in enumerate(ways, 1)]
    Path("map.osm").write_text(f'<osm version="0.6">{"".join(nodes + lines)}</osm>')


def write_trips(*trips):
    rows = [",".join(map(str, [*degrees(*origin), *degrees(*destination), 3600])) for origin, destination in trips]
    Path("trips.csv").write_text("\n".join(["origin_lat,origin_lon,destination_lat,destination_lon,time", *rows]))


def write_area(west, south, east, north):
    ring = [degrees(*corner)[::-1] for corner in [(west, south), (east, south), (east, north), (west, north)]]
    Path("area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}))


def imported(cli, *words):
    ended = cli("import", "osm", "map.osm", *words, "--out", "town")
    assert ended.code == 0, ended.err
    return load_instance("town")


def meters(town, nodes):
    return np.stack([town.lon[nodes] - 10, town.lat[nodes]], axis=-1) * METERS_PER_DEGREE


def test_a_point_on_a_winding_street_has_a_node_within_50_m(cli):
    corners = np.array([(0, 0), (730, 0), (730, 415), (200, 900)])
    write_map(dict(enumerate(corners, 1)), ([1, 2, 3, 4], {}))
    points = np.vstack([np.linspace(a, b, 40) for a, b in pairwise(corners)])
    write_trips(*((point, (0, 0)) for point in points))
    town = imported(cli, "--requests", "trips.csv")
    assert len(town.node_ids) == 20  # 1,863 m in 19 pieces
    assert np.linalg.norm(meters(town, town.requests[:, 0]) - points, axis=1).max() <= 50


def test_cutting_changes_no_time_between_junctions(cli):
    random = np.random.default_rng(0)
    points = dict(enumerate(random.uniform(0, 2000, (30, 2)), 1))
    ways = [(random.permutation(30)[:4] + 1, {"maxspeed": random.integers(5, 90)}) for _ in range(12)]
    write_map(points, *ways, ([1, 2, 3, 1], {"oneway": "yes"}))
    uncut = imported(cli, "--node-spacing", 0)
    cut = imported(cli)
    junctions = np.arange(len(uncut.node_ids))
    assert len(cut.node_ids) > 10 * len(junctions)
    assert cut.node_ids[junctions].tolist() == uncut.node_ids.tolist()
    for before, after in (uncut.car, cut.car), (uncut.walk, cut.walk):
        times = dijkstra(after.matrix(), indices=junctions)[:, junctions]
        np.testing.assert_array_equal(times, dijkstra(before.matrix()))


def test_a_point_keeps_to_its_own_bank_though_a_node_of_the_other_is_nearer(cli):
    """The canal is 20 m wide. The north bank has nodes at 500 and 600 m, and the south bank ends at 550 m."""
    write_map({1: (0, 20), 2: (999.9, 20), 3: (0, 0), 4: (550, 0)}, ([1, 2], {}), ([3, 4], {}), ([1, 3], {}))
    write_trips(((545, 19), (545, 1)))
    town = imported(cli, "--requests", "trips.csv")
    assert meters(town, town.requests[0, :2]).round().tolist() == [[500, 20], [550, 0]]

    Path("stops.csv").write_text("lat,lon\n{},{}\n".format(*degrees(545, 19)))
    assert cli("run", "town", "--stops", "stops.csv", "--backend", "reference", "--out", "day").code == 0
    assert json.loads(Path("day/summary.json").read_text())["settings"]["stops"] == ["w1_5"]


@pytest.mark.parametrize(
    "bypass",
    [
        {"highway": "motorway"},
        {"highway": "motorway", "foot": "yes"},
        {"highway": "trunk"},
        {"highway": "primary", "motorroad": "yes"},
        {"highway": "primary", "foot": "no"},
        {"highway": "trunk_link", "sidewalk": "right"},
        {"highway": "primary", "tunnel": "yes"},
    ],
)
def test_nobody_stands_on_a_bypass(cli, bypass):
    """It is much the faster way, and a footpath leads to its middle."""
    points = {1: (0, 0), 2: (1000, 0), 3: (2000, 0), 4: (500, 60), 5: (1000, 60), 6: (1500, 60)}
    parts = [(refs, bypass | {"maxspeed": 100}) for refs in ([1, 4], [4, 5, 6], [6, 3])]
    write_map(points, ([1, 2, 3], {"maxspeed": 10}), ([2, 5], {"highway": "footway"}), *parts)

    write_trips(((1000, 60), (2000, 0)), ((500, 60), (1500, 60)))
    town = imported(cli, "--requests", "trips.csv")
    assert town.node_ids[town.requests[0, :2]].tolist() == ["2", "3"]
    assert not meters(town, town.requests[1, :2])[:, 1].any()

    town = imported(cli, "--demand", 60, "--fleet", 5)
    assert not meters(town, np.r_[town.requests[:, :2].ravel(), town.vehicles[:, 0]])[:, 1].any()
    assert cli("run", "town", "--no-walk-only", "--backend", "tbb", "--out", "day").code == 0
    answers = read_text_table("day/assignments.csv")
    assert (answers.outcome == "ride").sum() > 40
    assert {*answers.pickup, *answers.dropoff}.isdisjoint("456")


def test_nobody_stands_where_a_lane_ends_on_a_motorway(cli):
    points = {1: (0, 0), 2: (90, 0), 3: (180, 0), 4: (90, 90)}
    write_map(points, ([1, 2, 3], {"highway": "motorway"}), ([2, 4], {"highway": "service"}), ([1, 4, 3], {}))
    town = imported(cli, "--node-spacing", 0)
    assert town.node_ids[~town.boarding].tolist() == ["2"]


def test_far_flung_points_are_refused_before_they_are_cut(cli):
    write_map({1: (0, 0), 2: (9_000_000, 0)}, *[([1, 2], {})] * 20)
    assert "raise --node-spacing" in cli("import", "osm", "map.osm", "--out", "town").err


def test_an_area_limits_requests_stops_and_boarding_but_not_vehicles(cli):
    """The street's nodes are 100 m apart. The area ends at 580 m, just short of one."""
    write_map({1: (0, 0), 2: (1999, 0)}, ([1, 2], {}))
    write_area(-50, -50, 580, 50)
    write_trips(((0, 0), (570, 0)), ((0, 0), (900, 0)), ((100, 60), (0, 0)), ((0, 90_000), (0, 0)))
    Path("fleet.csv").write_text("lat,lon\n{},{}\n".format(*degrees(1999, 0)))
    Path("stops.csv").write_text("lat,lon\n{},{}\n{},{}\n".format(*degrees(100, 0), *degrees(600, 0)))
    files = "--requests", "trips.csv", "--vehicles", "fleet.csv", "--stops", "stops.csv"
    town = imported(cli, "--area", "area.geojson", *files)
    assert meters(town, town.requests[:, :2])[:, :, 0].round().tolist() == [[0, 500]]
    assert read_text_table("town/dropped.csv").cause.tolist() == ["outside the service area"] * 2 + ["outside the map"]
    assert town.node_ids[town.vehicles[:, 0]].tolist() == ["2"]
    assert sorted(meters(town, town.boarding_nodes)[:, 0].round()) == [0, 100, 200, 300, 400, 500]
    assert read_text_table("town/stops.csv").location.tolist() == ["w1_1"]


def test_generated_demand_keeps_to_the_area(cli):
    write_map({1: (0, 0), 2: (1999, 0)}, ([1, 2], {}))
    write_area(-50, -50, 580, 50)
    town = imported(cli, "--area", "area.geojson", "--demand", 100)
    assert meters(town, town.requests[:, :2])[:, :, 0].max() == pytest.approx(500, abs=1)


def test_an_area_that_misses_the_map_or_every_request_is_refused(cli):
    write_map({1: (0, 0), 2: (1999, 0)}, ([1, 2], {}))
    write_trips(((900, 0), (1000, 0)))
    command = "import", "osm", "map.osm", "--requests", "trips.csv", "--area", "area.geojson", "--out", "town"
    write_area(-50, -50, 580, 50)
    assert "service area" in cli(*command).err
    write_area(0, 500, 500, 1000)
    assert "holds no node where riders can board" in cli(*command).err
    assert not Path("town").exists()
