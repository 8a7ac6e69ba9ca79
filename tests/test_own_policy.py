"""A user's own policy."""

import re
from dataclasses import replace

import numpy as np
import pytest

from helpers import ROOT, read_text_table
from rebalancing_towns import HARD, STREET, moves_of, street
from taxishare import InputError, simulate

REQUESTS = [("b", "a", 0), ("e", "d", 10), ("e", "d", 300), ("e", "d", 1500)]
FLEET = [("a", 0, 9000), ("a", 0, 9000), ("c", 5000, 9000)]


def send_v1(situation):
    return [("v1", "d")] if situation.now == 300 else []


def situations():
    """By time. They are read only after the day, which must not change them."""
    seen = {}

    def policy(situation):
        seen[situation.now] = situation
        return send_v1(situation)

    simulate(street(REQUESTS, FLEET), HARD, policy=policy)
    return seen


def test_the_fleet_as_a_policy_sees_it():
    """v0 leaves b at 260 s and a at 520 s. v1 sets off at 300 s and reaches d at 900 s."""
    seen = situations()
    assert list(seen) == [300, 600, 900, 1200, 1500]
    fleets = {now: seen[now].vehicles[["state", "node", "free_at"]].to_numpy().tolist() for now in seen}
    assert fleets[300] == [["busy", "a", 520], ["idle", "a", 300], ["off duty", "c", 5000]]
    assert fleets[600][:2] == [["idle", "a", 600], ["moving", "d", 900]]
    assert fleets[900][1] == ["idle", "d", 900]
    assert seen[300].idle[["vehicle", "lat", "lon"]].to_numpy().tolist() == [["v1", 48, 16]]


def test_it_sees_only_earlier_requests():
    seen = situations()
    assert seen[300].requests()[["request", "outcome"]].to_numpy().tolist() == [["r0", "ride"], ["r1", "unserved"]]
    assert seen[600].requests(since=300).request.tolist() == ["r2"]


def test_driving_times_and_nodes():
    situation = situations()[300]
    assert situation.nodes.node.tolist() == list(STREET)
    assert situation.driving_times(["a", "d"], ["e", "island"]).tolist() == [[800, np.inf], [200, np.inf]]
    assert situation.driving_times([], ["e"]).shape == (0, 1)
    with pytest.raises(InputError, match="goals: 'z' is not the id of a node"):
        situation.driving_times(["a"], ["z"])
    with pytest.raises(InputError, match="starts must be a list"):
        situation.driving_times("ab", ["e"])


def test_scribbling_on_the_tables_changes_nothing():
    def scribble(situation):
        for table in situation.vehicles, situation.nodes, situation.requests():
            for column in table:
                table.loc[:, column] = table[column].to_numpy()[::-1].copy()
        return send_v1(situation)

    expected = simulate(street(REQUESTS, FLEET), HARD, policy=send_v1)
    found = simulate(street(REQUESTS, FLEET), HARD, policy=scribble)
    assert found.routes.equals(expected.routes) and found.trips.equals(expected.trips)


@pytest.mark.parametrize("form", [list, dict, iter, np.array])
def test_moves_of_busy_vehicles_are_ignored(form):
    def policy(situation):
        return form([("v0", "e"), ("v1", "d")] if situation.now == 300 else [])

    run = simulate(street(REQUESTS, FLEET), HARD, policy=policy)
    assert moves_of(run) == [(300, "v1", "d")]
    assert run.trips.outcome.tolist() == ["ride", "unserved", "unserved", "ride"]


@pytest.mark.parametrize(
    ("returned", "complaint"),
    [
        (None, "at 300 s: it must return pairs of a vehicle and a node, or [], not None"),
        (("v1", "d"), "move 1: 'v1' is not a pair"),
        ([("v1", "d", "e")], "move 1: ('v1', 'd', 'e') is not a pair"),
        ([("v1", "d"), ("d", "v0")], "move 2: 'd' is not the id of a vehicle"),
        ([("v1", 3)], "'3' is not the id of a node"),
        ([("v1", "island")], "'island' is not a car node"),
        ([("v1", "d"), ("v1", "e")], "move 2: the vehicle 'v1' is sent twice"),
    ],
)
def test_bad_returns(returned, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        simulate(street(REQUESTS, FLEET), HARD, policy=lambda situation: returned)


def test_bad_arguments():
    with pytest.raises(InputError, match="must be a function"):
        simulate(street(REQUESTS), policy="reactive")
    with pytest.raises(InputError, match="can't go with rebalance=True"):
        simulate(street(REQUESTS), replace(HARD, rebalance=True), policy=send_v1)


def test_the_hashes_tell_policies_apart():
    town = street(REQUESTS, FLEET)
    runs = [simulate(town, HARD, policy=policy) for policy in (None, send_v1, lambda situation: [])]
    runs.append(simulate(town, replace(HARD, rebalance=True)))
    assert len({run.summary["settings_hash"] for run in runs}) == 4
    assert [run.summary.get("policy") for run in runs] == [None, "send_v1", "<lambda>", None]


def test_diff_replays_the_moves(cli):
    """Only with the move is the last request's ride the right answer."""
    town = street(REQUESTS, FLEET)
    simulate(town, HARD, policy=send_v1).save("own")
    simulate(town, HARD).save("plain")
    assert "different policies of their own: send_v1 and none" in cli("diff", "own", "plain").out
    read_text_table("plain/assignments.csv").to_csv("answers.csv", index=False)
    ended = cli("diff", "own", "answers.csv")
    assert ended.code == 1
    assert "known to have made answers.csv" in ended.out


def test_diff_blames_no_backend_for_two_policies_of_one_name(cli):
    town = street(REQUESTS, FLEET)
    simulate(town, HARD, policy=lambda situation: send_v1(situation)).save("one")
    simulate(town, HARD, policy=lambda situation: []).save("other")
    assert "moved their idle vehicles differently" in cli("diff", "one", "other").out


def test_the_example_in_the_docs(cli):
    assert cli("generate", "--nodes", 400, "--vehicles", 4, "--requests", 20, "--out", "town").code == 0
    page = (ROOT / "docs" / "rebalancing.md").read_text()
    names = {}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        exec(block, names)
    town = street([("island", "a", 5), ("e", "d", 10), ("e", "d", 1500)], [("a", 0, 9000), ("b", 0, 9000)])
    assert moves_of(simulate(town, HARD, policy=names["reactive"])) == [(300, "v1", "e")]
