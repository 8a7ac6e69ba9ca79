import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, dijkstra

from taxishare import InputError, simulate
from taxishare._cities.city import generate_city
from taxishare._cities.towns import random_town
from taxishare._model.units import INFINITY
from taxishare._preprocess import labels, network
from taxishare._preprocess.hierarchy import Router
from taxishare._preprocess.network import prepare

INSTANCES = [*(random_town(seed)[0] for seed in range(12)), generate_city(900)]


def true_distances(graph, rows):
    return np.minimum(dijkstra(graph.matrix(), indices=rows)[:, rows], INFINITY)


@pytest.mark.parametrize("instance", INSTANCES, ids=lambda instance: instance.name)
def test_hierarchies_labels_and_landmarks_against_scipy(instance):
    prepared = prepare(instance, labels=True, cache=False)
    rows = np.random.default_rng(0).permutation(np.flatnonzero(instance.car_nodes))[:40]
    nodes = prepared.node_of_row[rows]
    for graph, hierarchy, landmarks in (
        (instance.car, prepared.car_hierarchy, prepared.car_landmarks),
        (instance.walk, prepared.walk_hierarchy, prepared.walk_landmarks),
    ):
        router, truth, marks = (
            Router(prepared, hierarchy),
            true_distances(graph, rows),
            landmarks.marks[nodes].astype(int),
        )
        np.testing.assert_array_equal([[router.distance(a, b) for b in rows] for a in rows], truth)
        assert (((marks[None] - marks[:, None]).max(axis=2) - 1) * landmarks.unit <= truth).all()

    def label(graph, node):
        return dict(graph.arcs[graph.first_out[node] : graph.first_out[node + 1]].tolist())

    out, back = (
        [label(graph, node) for node in nodes] for graph in (prepared.labels.forward, prepared.labels.backward)
    )
    by_hubs = [[min(a[hub] + b[hub] for hub in a.keys() & b.keys()) for b in back] for a in out]
    np.testing.assert_array_equal(by_hubs, true_distances(instance.car, rows))


def test_the_cache_serves_any_fleet_and_is_rebuilt_when_damaged(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("TAXISHARE_CACHE", str(tmp_path))
    city = generate_city(400)
    right = simulate(city).assignments
    with monkeypatch.context() as patch:
        patch.setattr(network, "_build", None)
        assert not prepare(city.with_vehicles(slice(1)), labels=True).labels.forward.arcs.flags.writeable
    for damage in (
        lambda data: data[: len(data) // 2],
        lambda data: data[:99] + b"\xff" + data[100:],
        lambda data: b"",
    ):
        for path in list(tmp_path.iterdir()):
            data = path.read_bytes()
            path.unlink()
            path.write_bytes(damage(data))
        caplog.clear()
        assert simulate(city).assignments.equals(right) and "damaged" in caplog.text


def test_labels_that_would_not_fit_point_to_karri(monkeypatch, cli):
    monkeypatch.setattr(labels, "free_memory", lambda: 1000)
    city = generate_city(400, seed=77)
    with pytest.raises(InputError, match="algorithm='karri'"):
        simulate(city)
    cli("generate", "--nodes", 400, "--seed", 77, "--out", "city")
    assert "--algorithm karri" in cli("run", "city", "--out", "out").err
    assert len(simulate(city, algorithm="karri").assignments) == 200


def test_the_generated_city():
    city = generate_city(5000, seed=3)
    assert city.digest == generate_city(5000, seed=3).digest != generate_city(5000, seed=4).digest
    roads, paths = city.car.matrix().astype(bool), city.walk.matrix().astype(bool)
    assert (roads > roads.T).nnz > 100, "one-way streets"
    assert (paths > (roads + roads.T)).nnz > 100, "footpaths"
    assert np.ptp(city.car_meters / city.car.ticks) > 1, "fast and slow roads"
    hours = np.bincount(city.requests[:, 2] // 36_000, minlength=24)
    assert min(hours[8], hours[17]) > 2 * hours[12] and city.requests[:, 3].max() > 1
    assert connected_components(city.car.matrix(), connection="strong")[0] < 1000
