"""All that is known about one request apart from the fleet."""

from typing import Annotated, NamedTuple

from taxishare.backend import INFINITY, MARKS
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._problem import Marks, Rules
from taxishare_numba._rows import Rows, row_at


class Points(Record):
    """Pickups or dropoffs, sorted by walk and then by row: the order in which they win ties."""

    node: Vector[I32]
    walk: Vector[I32]
    count: int
    width: int  # the count, rounded up to whole bundles
    # The least and greatest of their marks bound the distances to and from all of them.
    low: Annotated[Marks, MARKS]
    high: Annotated[Marks, MARKS]


class Onward(NamedTuple):
    """Lower bounds on what follows a pickup, each the least over the dropoffs."""

    drive: I32  # dist(p, d)
    trip: I32  # dist(p, d) + wd
    value: I32  # dist(p, d) + the drive that costs as much as wd


NOWHERE = Onward(INFINITY, INFINITY, INFINITY)


@inlined
def cover(a: Onward, b: Onward) -> Onward:
    return Onward(min(a.drive, b.drive), min(a.trip, b.trip), min(a.value, b.value))


class Query(Record):
    rules: Rules
    lanes: int
    origin: int
    destination: int
    t: int
    max_trip: int
    riders: int
    pickups: Points
    dropoffs: Points
    walk_value: Vector[I32]  # by dropoff: see Onward.value
    onward: Vector[Onward]  # by pickup
    least: Onward
    # A pickup's row holds its PD-distances, then its front. `pd_row` is -1 until that row is computed.
    pd: Rows
    pd_row: Vector[I32]
    front_size: Vector[I32]


@inlined
def distances(q: Query, p: int) -> Row:
    return row_at(q.pd, q.pd_row[p])


@inlined
def front(q: Query, p: int) -> Row:
    return distances(q, p)[q.dropoffs.width : q.dropoffs.width + q.front_size[p]]


@kernel
def find_front(q: Query, p: int) -> None:
    """The front: the dropoffs that are nearer than all before them.

    After the last stop, any other is beaten by an earlier one that costs no more and is no less feasible.
    """
    row, bounds, size = distances(q, p), NOWHERE, 0
    for d in range(q.dropoffs.count):
        if row[d] < bounds.drive and row[d] != 0:
            bounds = cover(bounds, Onward(row[d], row[d] + q.dropoffs.walk[d], row[d] + q.walk_value[d]))
            row[q.dropoffs.width + size] = d
            size += 1
    q.front_size[p], q.onward[p] = size, bounds
