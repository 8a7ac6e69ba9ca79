"""The example backend, which docs/backends.md offers as a starting point."""

import numpy as np

from helpers import DATA, dispatch, needs_data, read_text_table
from taxishare import Settings, load_instance
from taxishare._cities.towns import random_town
from taxishare._formats.assignments import COLUMNS, assignments_frame
from taxishare._simulation.choice import Selection, backend_names, choose, default_backends
from taxishare._simulation.driver import make_problem, start_engine
from taxishare.backend import Decision


def test_it_races_only_when_named():
    assert "example" in backend_names()
    assert "example" not in default_backends()


def test_decisions_and_stops_are_those_of_the_reference():
    for seed in range(15):
        town, settings = random_town(seed)
        found = dispatch(town, settings, backend="example")
        right = dispatch(town, settings, backend="reference")
        np.testing.assert_array_equal(found.decisions, right.decisions, err_msg=f"seed {seed}")
        np.testing.assert_array_equal(found.stops, right.stops, err_msg=f"seed {seed}")


def test_a_quote_changes_nothing(city):
    instance = load_instance(city)
    engine = start_engine(make_problem(instance, Settings(), None), choose(Selection(backend="example")))
    engine.dispatch(instance.requests[:50])
    for index in range(50, 60):
        request = instance.requests[index : index + 1]
        stops = engine.stops()
        quoted = Decision(*engine.quote(request).decisions[0])
        np.testing.assert_array_equal(engine.stops(), stops)
        assert quoted.cost == Decision(*engine.dispatch(request).decisions[0]).cost


@needs_data
def test_expected_answers():
    town = load_instance(DATA / "instances" / "grid-town")
    found = assignments_frame(town, dispatch(town, Settings(), backend="example").decisions)
    expected = read_text_table(DATA / "expected" / "grid-town.r300.csv.gz")[list(COLUMNS)]
    np.testing.assert_array_equal(found.astype("string").fillna("").to_numpy(), expected.to_numpy())
