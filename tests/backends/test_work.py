"""The backends do the same work as each other, and as the record says. Otherwise a race compares algorithms."""

import json
import random

import pytest

from helpers import ALGORITHMS, BACKENDS, dispatch
from recording import RELEASED
from taxishare import Settings
from taxishare._cities.towns import random_town
from taxishare._model.instance import digest_arrays
from taxishare._model.seam import ANSWER, COUNTERS
from taxishare._simulation.choice import Selection, choose, load_backend
from taxishare._simulation.driver import drive, make_problem, network_for

RECORDS = json.loads((RELEASED / "work.json").read_text())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("record", RECORDS, ids=lambda one: "-".join(map(str, [one["city"], *one["options"].values()])))
def test_work_is_as_recorded(backend, record, seeded_city):
    """Catches a bound that got weaker, which no answer shows. docs/contributing.md says when to record anew."""
    city = seeded_city(record["city"])
    assert city.digest == record["instance_hash"], "the generator makes another city than the recorded one"
    for simd in load_backend(backend).offers()[record["options"]["algorithm"]].choices["simd"]:
        result = dispatch(city, Settings(), backend=backend, threads=1, simd=simd, **record["options"])
        assert digest_arrays(result.decisions[:, ANSWER]) == record["answers_hash"], simd
        assert dict(zip(COUNTERS, result.counters.tolist(), strict=True)) == record["counters"], simd


@pytest.mark.parametrize("backend", BACKENDS[1:])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_work_is_equal_across_backends(backend, algorithm):
    """On towns with unusual settings, and with options drawn by lot."""
    choices = load_backend(BACKENDS[0]).offers()[algorithm].choices
    for seed in range(2000, 2030):
        town, settings = random_town(seed)
        problem = make_problem(town, settings, network_for(town, algorithm, cache=False))
        lot = random.Random(seed)
        options = {name: lot.choice(values) for name, values in choices.items()}
        first, second = (
            drive(problem, town.requests, choose(Selection(backend=name, algorithm=algorithm, threads=1, **options)))
            for name in (BACKENDS[0], backend)
        )
        assert second.counters.tolist() == first.counters.tolist(), (seed, options)
