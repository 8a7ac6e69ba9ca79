"""What `routes`, `set_routes` and `booked` refuse, in every backend, before compiled code could misread it."""

from itertools import product

import numpy as np
import pytest

from helpers import ALGORITHMS, BACKENDS
from taxishare import Settings, load_instance
from taxishare._model.columns import columns
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare.backend import PlanRow, Request

everywhere = pytest.mark.parametrize(("backend", "algorithm"), list(product(BACKENDS, ALGORITHMS)))
FLEET = np.arange(4, dtype=np.int32)
SPOILERS = (
    lambda array: array.astype(np.int64),
    lambda array: array.astype(np.float32),
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: array[..., np.newaxis],
    lambda array: np.repeat(array, 2, axis=0)[::2],
    lambda array: array.tolist(),
)


@pytest.fixture(scope="module")
def instance(city):
    return load_instance(city)


@pytest.fixture(scope="module")
def start(instance):
    problem = make_problem(instance, Settings(), network_for(instance, "labels"))

    def start_busy(backend, algorithm):
        engine = start_engine(problem, choose(Selection(backend=backend, algorithm=algorithm, threads=1)))
        engine.dispatch(instance.requests[:20])
        return engine

    return start_busy


def times_of(requests):
    return np.ascontiguousarray(columns(Request, requests).time)


@everywhere
def test_wrong_types_and_layouts(backend, algorithm, start):
    engine = start(backend, algorithm)
    plans = engine.routes(FLEET)
    for spoil in SPOILERS:
        with pytest.raises((TypeError, ValueError)):
            engine.routes(spoil(FLEET))
        with pytest.raises((TypeError, ValueError)):
            engine.set_routes(spoil(plans), 0)
    with pytest.raises((TypeError, ValueError)):
        engine.set_routes(plans[:, :-1].copy(), 0)
    np.testing.assert_array_equal(engine.routes(FLEET), plans)


@everywhere
def test_rows_out_of_range_change_nothing(backend, algorithm, start, instance):
    engine = start(backend, algorithm)
    plans = engine.routes(FLEET)
    for vehicle in -1, len(FLEET):
        with pytest.raises(ValueError, match=f"no vehicle {vehicle}"):
            engine.routes(np.int32([0, vehicle]))
    for field, row in ("vehicle", -1), ("vehicle", len(FLEET)), ("node", -1), ("node", len(instance.node_ids)):
        wrong = plans.copy()
        columns(PlanRow, wrong).next_number[:] += 1  # so that a route that is taken all the same shows
        getattr(columns(PlanRow, wrong), field)[-1] = row
        with pytest.raises(ValueError, match=f"no {field} {row}"):
            engine.set_routes(wrong, 0)
    np.testing.assert_array_equal(engine.routes(FLEET), plans)


@everywhere
def test_no_routes_and_the_same_routes(backend, algorithm, start, instance):
    engine = start(backend, algorithm)
    nothing = engine.routes(FLEET[:0])
    assert nothing.shape == (0, len(PlanRow._fields))
    now = int(times_of(instance.requests)[19])
    engine.set_routes(nothing, now)
    engine.set_routes(engine.routes(FLEET), now)
    rest = instance.requests[20:]
    np.testing.assert_array_equal(engine.dispatch(rest).decisions, start(backend, algorithm).dispatch(rest).decisions)


@pytest.mark.parametrize("backend", BACKENDS)
def test_wrong_times_of_booking(backend, start, instance):
    engine = start(backend, "labels")
    requests = instance.requests[20:24]
    booked = times_of(requests)
    for wrong in *(spoil(booked) for spoil in SPOILERS), booked[:-1], np.tile(booked, 2):
        with pytest.raises((TypeError, ValueError)):
            engine.dispatch(requests, wrong)


@pytest.mark.parametrize("backend", BACKENDS)
def test_karri_takes_no_bookings(backend, start, instance):
    engine = start(backend, "karri")
    request = instance.requests[21:22]
    for ask in engine.dispatch, engine.quote:
        with pytest.raises(ValueError, match="book"):
            ask(request, times_of(request) - 1)
