"""What the Cython backend refuses before a kernel runs."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pytest

from helpers import ALGORITHMS
from taxishare import Settings, backend, load_instance
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine


@pytest.fixture(scope="module")
def town(city):
    return load_instance(city)


@pytest.fixture(scope="module")
def problem(town):
    return make_problem(town, Settings(), network_for(town, "labels"))


def start(problem, algorithm="labels"):
    return start_engine(problem, choose(Selection(backend="cython", algorithm=algorithm, threads=1)))


CHANGES = {
    "added": lambda names: (*names, "extra"),
    "removed": lambda names: names[:-1],
    "swapped": lambda names: (names[1], names[0], *names[2:]),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", ["Decision", "Request", "Vehicle", "Rules", "PHASES", "COUNTERS", "STOP_COLUMNS"])
def test_other_fields_are_refused(name, change, problem, monkeypatch):
    """Catches a column that the module would misread, or leave at zero."""
    old = getattr(backend, name)
    if name.isupper():
        new = CHANGES[change](old)
    else:
        new = NamedTuple(name, [(field, int) for field in CHANGES[change](old._fields)])
    monkeypatch.setattr(backend, name, new)
    with pytest.raises(backend.BackendError, match=f"built for another {name}"):
        start(problem)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, getattr(backend, name) + 1) for name in ("INFINITY", "MAX_TICKS", "MARKS", "MAX_MARK", "WAYPOINT")),
        ("Outcome", IntEnum("Outcome", ["WALK", "UNSERVED", "RIDE"], start=0)),
        ("CHOICES", backend.CHOICES | {"pd": ("ch", "bch")}),
        ("CHOICES", backend.CHOICES | {"extra": ("on", "off")}),
    ],
)
def test_other_constants_are_refused(name, value, problem, monkeypatch):
    monkeypatch.setattr(backend, name, value)
    with pytest.raises(backend.BackendError, match=f"built for another {name}"):
        start(problem)


WRONG_LAYOUTS = {
    "64 bits": lambda table: table.astype(np.int64),
    "by columns": np.asfortranarray,
    "with gaps": lambda table: table[::2],
    "flat": np.ravel,
    "a column more": lambda table: np.column_stack([table, table[:, 0]]),
    "a column less": lambda table: table[:, :-1].copy(),
}


@pytest.mark.parametrize("layout", WRONG_LAYOUTS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_wrong_arrays_are_refused(algorithm, layout, town, problem):
    spoil = WRONG_LAYOUTS[layout]
    with pytest.raises(TypeError, match="wrong type or layout"):
        start(replace(problem, vehicles=spoil(problem.vehicles)), algorithm)
    engine = start(problem, algorithm)
    for method in engine.dispatch, engine.quote:
        with pytest.raises(TypeError, match="wrong type or layout"):
            method(spoil(town.requests))
    assert len(engine.stops()) == len(town.vehicles)


def test_a_short_array_is_refused(problem):
    with pytest.raises(TypeError, match="allowed must have length"):
        start(replace(problem, allowed=problem.allowed[:-1]))


def test_an_unprepared_network_is_refused(problem):
    for network in None, replace(problem.network, labels=None):
        with pytest.raises(ValueError, match="not prepared"):
            start(replace(problem, network=network))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_empty_arrays_are_not_read(algorithm, town, problem):
    engine = start(replace(problem, vehicles=problem.vehicles[:0]), algorithm)
    for method in engine.dispatch, engine.quote:
        assert method(town.requests[:0]).decisions.shape == (0, len(backend.Decision._fields))
    outcomes = backend.Decision(*engine.dispatch(town.requests).decisions.T).outcome
    assert backend.Outcome.RIDE not in outcomes
    assert engine.stops().shape == (0, len(backend.STOP_COLUMNS))
