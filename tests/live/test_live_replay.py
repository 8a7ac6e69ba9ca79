"""The live dispatcher, fed an instance's events, gives the expected rows."""

from dataclasses import replace

import pytest

from helpers import BACKENDS, DATA, dispatch, needs_data, read_text_table
from taxishare import Dispatcher
from taxishare._formats.assignments import COLUMNS, assignments_frame
from taxishare._model.instance import EdgeTime, Factor, Move, Request
from taxishare._model.traffic import change_times
from taxishare._model.units import INFINITY
from test_expected import case

pytestmark = needs_data

FILES = read_text_table(DATA / "expected" / "operations.csv").file.tolist() if DATA.is_dir() else []
QUICK = {("grid-day.r300.csv.gz", "tbb")}
TRAFFIC, CANCELLATION, MOVE, REQUEST = range(4)  # the order at one time


def rows_of(table, row_type):
    return [] if table is None else [row_type(*row) for row in table.tolist()]


def events_of(instance):
    events = [(time, TRAFFIC, 0) for time in change_times(instance).tolist()]
    if instance.cancelled is not None:
        events += [(time, CANCELLATION, row) for row, time in enumerate(instance.cancelled.tolist()) if time < INFINITY]
    events += [(move.time, MOVE, row) for row, move in enumerate(rows_of(instance.moves, Move))]
    events += [(time, REQUEST, row) for row, time in enumerate(instance.booking_times.tolist())]
    return sorted(events)


def replay(instance, settings, path, **selection):
    """The rows of assignments.csv. The dispatcher is saved and restored three times on the way."""
    nodes = instance.node_ids
    factors = {factor.time: factor.hundredths / 100 for factor in rows_of(instance.traffic, Factor)}
    edges = rows_of(instance.edge_times, EdgeTime)
    city = replace(instance, moves=None, traffic=None, edge_times=None)
    dispatcher = Dispatcher(city, settings, **selection)
    events = events_of(instance)
    rows = []
    for number, (ticks, kind, row) in enumerate(events, 1):
        time = ticks / 10
        if kind == TRAFFIC:
            changed = [(nodes[edge.tail], nodes[edge.head], edge.ticks / 10) for edge in edges if edge.time == ticks]
            dispatcher.set_traffic(time, factor=factors.get(ticks), edge_times=changed)
        elif kind == CANCELLATION:
            dispatcher.cancel(instance.request_ids[row], time)
        elif kind == MOVE:
            move = Move(*instance.moves[row])
            dispatcher.move(instance.vehicle_ids[move.vehicle], nodes[move.target], time)
        else:
            request = Request(*instance.requests[row].tolist())
            ends = nodes[request.origin], nodes[request.destination]
            quote = dispatcher.quote(*ends, time, request.riders, departure=request.time / 10)
            booking = dispatcher.accept(quote, id=instance.request_ids[row])
            assert (booking.pickup_time, booking.arrival_time) == (quote.pickup_time, quote.arrival_time)
            cost = None if quote.cost is None else f"{quote.cost:.3f}"
            cells = quote.to_dict() | {"request": booking.id, "cost": cost}
            rows.append(["" if cells[name] is None else str(cells[name]) for name in COLUMNS])
        if number % (len(events) // 4 + 1) == 0:
            dispatcher.save(path)
            dispatcher = Dispatcher.restore(path, city, **selection)
    return rows


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        pytest.param(name, backend, marks=[] if (name, backend) in QUICK else [pytest.mark.large])
        for backend in BACKENDS
        for name in FILES
    ],
)
def test_expected_rows(name, backend, tmp_path):
    instance, settings, expected = case(name)
    assert replay(instance, settings, tmp_path / "state.json", backend=backend) == expected.tolist()


@pytest.mark.large
@pytest.mark.parametrize("name", ["grid-day.r0.csv.gz", "grid-rough.pooled.csv.gz"])
def test_rebalancing_as_in_a_simulation(name, tmp_path):
    instance, settings, without_policy = case(name)
    settings = replace(settings, rebalance=True)
    expected = assignments_frame(instance, dispatch(instance, settings).decisions).astype("string").fillna("")
    assert expected.to_numpy().tolist() != without_policy.tolist()
    assert replay(instance, settings, tmp_path / "state.json") == expected.to_numpy().tolist()
