import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import taxishare
from helpers import ALGORITHMS, BACKENDS, line_town, read_text_table
from taxishare import Dispatcher, InputError, Settings, StaleQuoteError, load_instance, make_instance, simulate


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


@pytest.mark.parametrize("whole", [np.int64, np.int32, np.uint8])
def test_numpy_numbers_count_as_numbers(line, whole, tmp_path):
    """Catches a refusal, and a NumPy value that gets as far as the JSON file."""
    instance = load_instance(line)
    settings = Settings(radius=whole(200), alpha=np.float32(1.7), walk_only=np.True_)
    assert settings == Settings(radius=200)
    simulate(instance, settings, threads=whole(2), limit=whole(1)).save(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["threads_asked"], summary["requests"]) == (2, 1)
    assert Dispatcher(instance, threads=whole(1)).quote("b", "e", whole(10), whole(1)).cost == 980


@pytest.mark.parametrize(
    ("argument", "call"),
    [
        ("threads", lambda town: simulate(town, threads=0)),
        ("threads", lambda town: simulate(town, threads=True)),
        ("threads", lambda town: Dispatcher(town, backend="reference", threads=2)),
        ("limit", lambda town: simulate(town, limit=1.5)),
        ("backend", lambda town: simulate(town, backend="tbbb")),
        ("backend", lambda town: simulate(town, backend=3)),
        ("algorithm", lambda town: simulate(town, algorithm="fast")),
        ("settings", lambda town: simulate(town, {"radius": 0})),
        ("instance", lambda town: simulate("town")),
        ("max_wait", lambda town: Settings(max_wait=-1)),
        ("gamma_trip", lambda town: Settings(gamma_trip=0.001)),
        ("stops", lambda town: Settings(stops=5)),
        ("riders", lambda town: Dispatcher(town).quote("a", "e", 0, riders=0)),
        ("folder", lambda town: simulate(town).save(__file__)),
    ],
)
def test_errors_name_arguments_and_not_flags(line, argument, call):
    with pytest.raises(InputError, match=f"^{argument} ") as caught:
        call(load_instance(line))
    assert "--" not in str(caught.value)
    from_another_process = pickle.loads(pickle.dumps(caught.value))
    assert (str(from_another_process), vars(from_another_process)) == (str(caught.value), vars(caught.value))
