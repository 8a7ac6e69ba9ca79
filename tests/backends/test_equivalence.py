"""Every backend against the reference."""

import random
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from helpers import ALGORITHMS, BACKENDS, ROOT, dispatch
from taxishare import Settings, load_instance
from taxishare._cities.towns import random_town
from taxishare._formats.assignments import answers_of, read_assignments
from taxishare._harness.suite import suite_city
from taxishare._model.graph import Graph
from taxishare._model.options import CHOICES
from taxishare._model.seam import ANSWER, COUNTERS
from taxishare._simulation.choice import Selection, choose, load_backend
from taxishare._simulation.driver import drive, make_problem, network_for, start_engine

everywhere = pytest.mark.parametrize(("backend", "algorithm"), list(product(BACKENDS, ALGORITHMS)))


@cache
def solved(seed, stretch=1):
    instance, settings = random_town(seed)
    if stretch > 1:
        car, walk = (Graph(one.first_out, one.arcs * np.int32([1, stretch])) for one in (instance.car, instance.walk))
        vehicles = np.minimum(instance.vehicles * np.array([1, 1, stretch, stretch]), 10**8).astype(np.int32)
        requests = instance.requests * np.int32([1, 1, stretch, 1])
        instance = replace(instance, car=car, walk=walk, vehicles=vehicles, requests=requests)
        longer = {name: getattr(settings, name) * stretch for name in ("max_wait", "beta", "stop_time")}
        settings = replace(settings, radius=min(settings.radius * stretch, 10**7), **longer)
    problem = make_problem(instance, settings, network_for(instance, "labels", cache=False))
    return problem, instance.requests, drive(problem, instance.requests, choose(Selection(backend="reference")))


def assert_same(problem, requests, right, selection):
    result = drive(problem, requests, choose(selection))
    np.testing.assert_array_equal(result.decisions, right.decisions, err_msg=str(selection))
    np.testing.assert_array_equal(result.stops, right.stops, err_msg=str(selection))


@everywhere
def test_random_towns_with_random_options(backend, algorithm):
    choices = load_backend(backend).offers()[algorithm].choices
    for seed in range(120):
        lot = random.Random(seed)
        for threads in 1, 2, lot.choice([3, 8]):
            options = {name: lot.choice(values) for name, values in choices.items()}
            selection = Selection(backend=backend, algorithm=algorithm, threads=threads, force_threads=True, **options)
            assert_same(*solved(seed), selection)


@everywhere
def test_times_near_the_limit(backend, algorithm):
    """Catches overflow in 32-bit lanes, and bounds that go wrong once they are capped or coarse."""
    for seed in range(40):
        assert_same(*solved(seed, 300), Selection(backend=backend, algorithm=algorithm, threads=1))


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_combination_of_variants(backend):
    names = "last_stop", "pd", "allocation", "bundle"
    for number, values in enumerate(product(*(CHOICES[name] for name in names))):
        options = dict(zip(names, values, strict=True))
        for seed in number, number + 40:
            assert_same(*solved(seed), Selection(backend=backend, threads=2, force_threads=True, **options))


@everywhere
@pytest.mark.parametrize("radius", [300, 900])
def test_stored_answers_of_the_benchmarks(backend, algorithm, radius):
    """A city large enough for threads to start unforced, and for many bundles of meeting points."""
    city, stored = suite_city(), ROOT / "benchmarks" / "answers" / f"answers-r{radius}.csv.gz"
    result = dispatch(city, Settings(radius=radius), backend=backend, algorithm=algorithm, threads=2)
    np.testing.assert_array_equal(result.decisions[:, ANSWER], answers_of(read_assignments(stored), city, stored))


@everywhere
def test_quotes_leave_no_trace(backend, algorithm):
    """Catches a quote for a later time that moves a vehicle on, or keeps its turning point."""
    for seed in range(30):
        problem, requests, right = solved(seed)
        engine = start_engine(problem, choose(Selection(backend=backend, algorithm=algorithm, threads=2)))
        for index in range(len(requests)):
            engine.quote(requests[min(index + 3, len(requests) - 1) :][:1])
            one = requests[index : index + 1]
            assert engine.quote(one).decisions[0, ANSWER].tolist() == right.decisions[index, ANSWER].tolist()
            assert engine.dispatch(one).decisions[0].tolist() == right.decisions[index].tolist()


@everywhere
def test_long_routes_and_many_meeting_points(backend, algorithm, city):
    """Catches a fixed cap on either."""
    instance = load_instance(city).with_vehicles(slice(1)).with_requests(slice(14))
    early = replace(instance, requests=instance.requests * np.int32([1, 1, 0, 1]))
    for settings, case in (
        (Settings(radius=0, walk_only=False), early),
        (Settings(radius=10**5), early.with_requests(slice(2))),
    ):
        np.testing.assert_array_equal(
            dispatch(case, settings, backend=backend, algorithm=algorithm).decisions,
            dispatch(case, settings, backend="reference").decisions,
        )
    crowd = replace(
        instance, requests=np.tile(early.requests, (40, 1)), vehicles=np.int32([[early.vehicles[0, 0], 2, 0, 10**8]])
    )
    stops = dispatch(crowd, Settings(walk_only=False), backend=backend, algorithm=algorithm).stops
    assert len(stops) > 300


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("option", ["last_stop", "pd", "allocation", "bundle"])
def test_each_variant_does_other_work(backend, option):
    """Catches a flag that quietly runs the default."""
    city, work = suite_city().with_requests(slice(300)), set()
    for value in CHOICES[option]:
        result = dispatch(city, Settings(), backend=backend, algorithm="karri", threads=1, **{option: value})
        work.add(tuple(result.counters))
        assert len(result.counters) == len(COUNTERS) and result.counters.all()
    assert len(work) == len(CHOICES[option])
