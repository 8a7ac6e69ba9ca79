import io

import pandas as pd
import pytest

import taxishare
from helpers import ALGORITHMS, BACKENDS, line_town, read_text_table
from taxishare import Dispatcher, InputError, StaleQuoteError, load_instance, make_instance, simulate


def frames():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in line_town().items()}


def test_every_public_name_loads():
    assert all(getattr(taxishare, name).__doc__ for name in taxishare.__all__)


def test_frames_make_the_same_instance_as_files(line):
    assert make_instance(**frames()).digest == load_instance(line).digest


def test_frames_are_checked_as_files_are():
    with pytest.raises(InputError, match="requests, row 2: time '-1' is negative"):
        make_instance(**frames() | {"requests": frames()["requests"].assign(time=[1, -1])})


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_live_answers_equal_a_run(city, backend, algorithm):
    instance = load_instance(city)
    right = simulate(instance).assignments.set_index("request")
    right = right.astype(object).where(right.notna(), None)
    dispatcher = Dispatcher(instance, backend=backend, algorithm=algorithm)
    for row in read_text_table(city / "requests.csv").itertuples():
        dispatcher.quote(row.destination, row.origin, float(row.time) + 500)  # declined
        quote = dispatcher.quote(row.origin, row.destination, float(row.time), int(row.riders))
        assert [getattr(quote, column) for column in right] == right.loc[row.id].tolist()
        dispatcher.accept(quote)


def test_stale_quotes_and_the_past_are_refused(line):
    dispatcher, other = Dispatcher(load_instance(line)), Dispatcher(load_instance(line))
    first, second = dispatcher.quote("b", "e", 10), dispatcher.quote("c", "e", 50)
    with pytest.raises(StaleQuoteError):
        other.accept(first)
    dispatcher.accept(first)
    for quote in first, second:
        with pytest.raises(StaleQuoteError):
            dispatcher.accept(quote)
    with pytest.raises(InputError, match="in the past"):
        dispatcher.quote("c", "e", 9)
    assert dispatcher.quote("c", "e", 50, riders=2).cost == 800


@pytest.mark.parametrize("wrong", [("x", "e", 1), ("a", "e", float("nan")), ("a", "e", 1e99), ("a", "e", 1, 0)])
def test_wrong_requests_never_reach_compiled_code(line, wrong):
    with pytest.raises(InputError):
        Dispatcher(load_instance(line)).quote(*wrong)
