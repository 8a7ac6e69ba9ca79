"""`--on-links`: places, times and turns as MATSim has them."""

import json
import random
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from matsim_town import (
    EAST,
    NODES,
    NORTH,
    activity,
    config,
    drt,
    fleet,
    import_town,
    leg,
    link,
    module,
    network,
    not_used,
    person,
    population,
    ride,
    rows,
    run_printed,
    values,
)
from scipy.sparse.csgraph import dijkstra

from helpers import DATA, needs_data
from taxishare import load_instance


def with_bans(name, **by_mode):
    return link(name, values({"disallowedNextLinks": json.dumps(by_mode)}))


def turns():
    return {(row[0], row[1]): row[2] for row in rows("car_edges")}


@pytest.mark.parametrize(("step", "seconds"), [(None, ["41.0", "34.0", "1.0"]), ("00:00:05", ["45.0", "35.0", "5.0"])])
def test_a_turn_takes_the_next_links_time_in_whole_steps(cli, step, seconds):
    roads = network(rs=link("rs", freespeed=15), rn=link("rn", freespeed="Infinity"))
    assert (
        import_town(cli, "--on-links", network=roads, config=config(drt(), module("qsim", timeStepSize=step))).code == 0
    )
    assert [turns()["qr", after] for after in ("rq", "rs", "rn")] == seconds


def test_a_vehicle_drives_the_link_of_a_place(cli):
    """The vehicle starts at the node where qp ends, but it must go round to enter rq, and again for ts."""
    imported = import_town(cli, "--on-links", config=config(drt()), plans=population(ride("rq", "ts")))
    trip = run_printed(cli, imported).loc["ada"]
    assert trip[["pickup", "dropoff", "wait", "ride"]].tolist() == ["rq", "ts", f"{3 * 41 + 45}.0", f"{4 * 41}.0"]


def test_coordinates_go_to_the_nearest_link(cli):
    """Both are nearest to the node r. Of a street's two directions, MATSim takes the one that ends there."""
    steps = activity(x=EAST + 1100, y=NORTH - 10, end_time=30000), leg(), activity(x=EAST + 990, y=NORTH + 200)
    assert import_town(cli, "--on-links", plans=population(person(*steps))).code == 0
    assert rows("requests") == [["ada", "sr", "nr", "30000.0", "1"]]


def test_only_the_fleets_disallowed_turns_count(cli):
    roads = network(qr=with_bans("qr", car=[["rn"], ["gone"]], bus=[["rs"]]))
    assert import_town(cli, "--on-links", network=roads).code == 0
    assert {after for before, after in turns() if before == "qr"} == {"rq", "rs"}
    assert "2 disallowed turns" in not_used(import_town(cli, network=roads))


def test_a_link_that_only_a_banned_sequence_enters_can_be_served(cli):
    roads = network(pq=with_bans("pq", car=[["qr", "rn"]]), rq=with_bans("rq", car=[["qr"]]))
    imported = import_town(cli, "--on-links", network=roads, plans=population(ride("qr", "rn")), config=config(drt()))
    assert run_printed(cli, imported).loc["ada", ["pickup", "ride"]].tolist() == ["qr after pq", f"{3 * 41}.0"]


def fewest_links(start, links, banned):
    """By a search over the last four links driven, which is all that a ban can look back on."""
    found = {}
    seen = {(start,)}
    queue = deque([((start,), 0)])
    while queue:
        path, count = queue.popleft()
        found.setdefault(path[-1], count)
        for after in links:
            longer = (*path, after)[-4:]
            is_banned = any(longer[first:] in banned for first in range(len(longer)))
            if after[0] == path[-1][1] and not is_banned and longer not in seen:
                seen.add(longer)
                queue.append((longer, count + 1))
    return found


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_bans_against_a_plain_search(cli, seed):
    chance = random.Random(seed)
    links = ["pq", "qp", "qr", "rq", "rs", "sr", "st", "ts", "rn", "nr", "nq", "sn", "tn"]
    banned = set()
    while len(banned) < 16:
        path = [chance.choice(links)]
        for _ in range(chance.choice([1, 2, 2, 2, 3, 3])):
            path.append(chance.choice([after for after in links if after[0] == path[-1][1]]))
        banned.add(tuple(path))
    roads = {name: with_bans(name, car=[path[1:] for path in sorted(banned) if path[0] == name]) for name in links}
    assert import_town(cli, "--on-links", network=network(**roads)).code == 0
    town = load_instance("town")
    link_of_node = np.array([node.split()[0] for node in town.node_ids])
    for start in links:
        ticks = dijkstra(town.car.matrix(), indices=town.node_rows[start])
        found = {name: ticks[link_of_node == name].min() / 410 for name in links}
        assert found == dict.fromkeys(links, np.inf) | fewest_links(start, links, banned)


def run_with_meeting_points(cli):
    """Walking from n to r spares the vehicle a slow side street."""
    roads = network(rn=link("rn", freespeed=0.5))
    imported = import_town(cli, "--on-links", network=roads, plans=population(ride("rn", "st")), fleet=fleet())
    return run_printed(cli, imported, "--radius", "450", "--no-walk-only")


def test_meeting_points(cli):
    trip = run_with_meeting_points(cli).loc["ada"]
    assert trip[["origin", "pickup", "walk_to_pickup", "dropoff"]].tolist() == ["rn", "qr", "400.2", "st"]
    assert len(rows("nodes")) == 10 + len(NODES)


@pytest.mark.large
def test_a_report_puts_a_link_at_its_end(cli):
    run_with_meeting_points(cli)
    assert cli("report", "town-run", "--out", "report").code == 0
    (places,) = Path("report").rglob("*places.geojson")
    points = {one["properties"]["node"]: one["geometry"] for one in json.loads(places.read_text())["features"]}
    lat, lon = next(row[1:] for row in rows("nodes") if row[0] == "node:r")
    assert points["qr"]["coordinates"] == [float(lon), float(lat)]


@pytest.mark.parametrize("text", ["rn", '["rn"]', '{"car": ["rn"]}'])
def test_damaged_turns_are_refused(cli, text):
    imported = import_town(cli, "--on-links", network=network(qr=link("qr", values({"disallowedNextLinks": text}))))
    assert imported.code == 2
    assert "is not of the form" in imported.err


def assert_agrees_with_matsim(run):
    """The figures of MATSim's RunDrtExampleIT, in the case with no rejections."""
    trips = run[run.outcome == "ride"]
    assert len(trips) == 388
    means = trips[["wait", "ride", "trip"]].astype(float).mean()
    assert means.tolist() == pytest.approx([296.95, 387.02, 683.97], rel=0.02)


@needs_data
def test_mielec_agrees_with_matsim(cli):
    mielec = DATA / "raw" / "mielec" / "mielec_drt_config.xml"
    imported = cli("import", "matsim", "--config", mielec, "--on-links", "--out", "town")
    assert_agrees_with_matsim(run_printed(cli, imported, "--no-hard-limits", "--no-rebalance"))
