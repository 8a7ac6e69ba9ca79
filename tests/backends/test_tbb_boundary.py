"""The backend tbb lays its structs over NumPy's memory, so it must refuse whatever it would misread."""

from collections import namedtuple
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pytest

from helpers import ALGORITHMS
from taxishare import Settings, backend, load_instance
from taxishare._simulation.choice import Selection, choose, load_backend
from taxishare._simulation.driver import make_problem, network_for

NAME_CHANGES = {
    "added": lambda names: (*names, "new"),
    "dropped": lambda names: names[:-1],
    "reordered": lambda names: names[::-1],
}


def misaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


WRONG_LAYOUTS = {
    "wider type": lambda array: array.astype(np.int64),
    "other byte order": lambda array: array.astype(array.dtype.newbyteorder()),
    "flat": np.ravel,
    "one more column": lambda array: np.pad(array, [(0, 0), (0, 1)]),
    "by column": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=0)[::2],
    "misaligned": misaligned,
}


@pytest.fixture(scope="module")
def instance(city):
    return load_instance(city)


@pytest.fixture(scope="module")
def problem(instance):
    return make_problem(instance, Settings(), network_for(instance, "labels"))


def start(problem, algorithm="labels", **changes):
    options = choose(Selection(backend="tbb", algorithm=algorithm, threads=1)).options
    return load_backend("tbb").engine(problem, replace(options, **changes))


@pytest.mark.parametrize("change", NAME_CHANGES)
@pytest.mark.parametrize("name", ["Decision", "Request", "Vehicle", "Rules", "PHASES", "COUNTERS", "STOP_COLUMNS"])
def test_changed_columns(name, change, problem, monkeypatch):
    """Catches a field that is added in Python alone, and would be shifted or left at zero."""
    old = getattr(backend, name)
    if isinstance(old, tuple):
        monkeypatch.setattr(backend, name, NAME_CHANGES[change](old))
    else:
        monkeypatch.setattr(backend, name, namedtuple(name, NAME_CHANGES[change](old._fields)))
    with pytest.raises(backend.BackendError, match=name):
        start(problem)


@pytest.mark.parametrize("name", ["INFINITY", "MAX_TICKS", "MARKS", "MAX_MARK", "WAYPOINT"])
def test_a_changed_constant(name, problem, monkeypatch):
    monkeypatch.setattr(backend, name, getattr(backend, name) + 1)
    with pytest.raises(backend.BackendError, match=name):
        start(problem)


def test_changed_outcomes(problem, monkeypatch):
    monkeypatch.setattr(backend, "Outcome", IntEnum("Outcome", ["WALK", "UNSERVED", "RIDE"], start=0))
    with pytest.raises(backend.BackendError, match="Outcome"):
        start(problem)


@pytest.mark.parametrize("option", ["bundle", "last_stop", "pd", "allocation"])
def test_reordered_choices(option, problem, monkeypatch):
    """A variant crosses the boundary as its position, so another order would run another variant than is recorded."""
    monkeypatch.setattr(backend, "CHOICES", {**backend.CHOICES, option: backend.CHOICES[option][::-1]})
    with pytest.raises(backend.BackendError, match=option):
        start(problem, "karri")


@pytest.mark.parametrize("layout", WRONG_LAYOUTS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_wrong_layouts(algorithm, layout, instance, problem):
    spoil = WRONG_LAYOUTS[layout]
    with pytest.raises(TypeError, match="requests"):
        start(problem, algorithm).dispatch(spoil(instance.requests))
    with pytest.raises(TypeError, match="vehicles"):
        start(replace(problem, vehicles=spoil(problem.vehicles)), algorithm)


def test_arrays_that_are_too_short(problem):
    network = problem.network
    with pytest.raises(TypeError, match="allowed"):
        start(replace(problem, allowed=problem.allowed[:-1]))
    car = replace(network.car, arcs=network.car.arcs[:-1])
    with pytest.raises(TypeError, match=r"network\.car\.arcs"):
        start(replace(problem, network=replace(network, car=car)))
    landmarks = replace(network.car_landmarks, marks=network.car_landmarks.marks[:-1])
    with pytest.raises(TypeError, match=r"network\.car_landmarks\.marks"):
        start(replace(problem, network=replace(network, car_landmarks=landmarks)))


def test_a_network_that_is_not_prepared(instance, problem):
    with pytest.raises(ValueError, match="network"):
        start(replace(problem, network=None))
    without_labels = replace(problem, network=replace(problem.network, labels=None))
    with pytest.raises(ValueError, match="hub labels"):
        start(without_labels)
    assert len(start(without_labels, "karri").dispatch(instance.requests[:3]).decisions) == 3


@pytest.mark.parametrize(("option", "value"), [("threads", 0), ("bundle", 4), ("bundle", None)])
def test_impossible_options(option, value, problem):
    with pytest.raises(ValueError, match=option):
        start(problem, **{option: value})


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_number_of_requests(algorithm, instance, problem):
    engine = start(problem, algorithm)
    assert len(engine.dispatch(instance.requests[:0]).decisions) == 0
    for count in (0, 2):
        with pytest.raises(ValueError, match="one request"):
            engine.quote(instance.requests[:count])
