"""Phase pd: bounds on what follows each pickup, and exact PD-distances for the pickups that survive."""

from taxishare_numba._labels.state import Slot, Worker
from taxishare_numba._labels.tables import look_up
from taxishare_numba._lanes import fill_infinity, least, least_sum, relax
from taxishare_numba._language.functions import kernel
from taxishare_numba._problem import arcs_of
from taxishare_numba._query import Onward, cover, distances, find_front
from taxishare_numba._rows import reserve, reshape, row_at


@kernel
def find_onward(slot: Slot) -> None:
    """Every shortest path from a pickup to a dropoff has a hub in both tables, so the least over those is exact."""
    q = slot.q
    lanes, width, across = q.lanes, q.pickups.width, q.dropoffs.width
    reshape(slot.onward, 3, width)
    drive, trip, value = row_at(slot.onward, 0), row_at(slot.onward, 1), row_at(slot.onward, 2)
    fill_infinity(lanes, drive, 3 * width)
    for row in range(1, slot.from_pickups.count):
        shared = slot.to_dropoffs.row_of[slot.from_pickups.key_of[row]]
        if shared:
            up, down = row_at(slot.from_pickups.rows, row), row_at(slot.to_dropoffs.rows, shared)
            relax(lanes, drive, up, least(lanes, down, across), width)
            relax(lanes, trip, up, least_sum(lanes, down, q.dropoffs.walk[:], across), width)
            relax(lanes, value, up, least_sum(lanes, down, q.walk_value[:], across), width)
    for p in range(q.pickups.count):
        q.onward[p] = Onward(drive[p], trip[p], value[p])
        q.least = cover(q.least, q.onward[p])


@kernel
def need_pd(worker: Worker, slot: Slot, p: int) -> None:
    q = slot.q
    if q.pd_row[p] < 0:
        reserve(q.pd, slot.pd_rows + 1, slot.pd_rows)
        q.pd_row[p] = slot.pd_rows
        slot.pd_rows += 1
        label = arcs_of(worker.problem.network.labels.forward, q.pickups.node[p])
        look_up(q.lanes, slot.to_dropoffs, label, distances(q, p), worker.trial.counters)
        find_front(q, p)
