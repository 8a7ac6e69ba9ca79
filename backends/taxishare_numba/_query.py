"""All that is known about one request apart from the fleet."""

from typing import NamedTuple

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row
from taxishare_numba._language import I32, Record, Vector, inlined, kernel
from taxishare_numba._problem import NONE, Marks, Rules
from taxishare_numba._rows import Rows, row_at


class Points(Record):
    """A request's pickups or its dropoffs, sorted by walk and then by row: the order in which they win ties.

    Kernels name a meeting point by its index here, which is also its lane in a row of distances.
    """

    node: Vector[I32]
    walk: Vector[I32]  # padded with zeros to `width`
    count: int
    width: int  # the count, rounded up to whole bundles
    # The least of their marks bound the distance to any of them, and the greatest the distance from any of them.
    low_marks: Marks
    high_marks: Marks


class Onward(NamedTuple):
    """Lower bounds on what follows a pickup. Each is the least over the dropoffs, and may come from a different one."""

    drive: I32  # from the pickup to the dropoff
    trip: I32  # that drive plus the walk from the dropoff
    weighted_trip: I32  # that drive plus the dropoff's `walk_as_drive`


NO_ONWARD = Onward(drive=INFINITY, trip=INFINITY, weighted_trip=INFINITY)


@inlined
def cover_onward(bounds: Onward, other: Onward) -> Onward:
    """These bounds, lowered so that they hold for the other's case too."""
    return Onward(
        drive=min(bounds.drive, other.drive),
        trip=min(bounds.trip, other.trip),
        weighted_trip=min(bounds.weighted_trip, other.weighted_trip),
    )


class Query(Record):
    """One request. An engine reuses its queries, so that their vectors keep their memory."""

    rules: Rules
    origin: int
    destination: int
    now: int  # when it is made
    time: int  # when its riders can leave, which is later if they book ahead
    max_trip: int
    riders: int
    pickups: Points
    dropoffs: Points
    # By dropoff: the drive after a last stop that costs as much as its walk, rounded down. With it, one minimum over
    # the dropoffs bounds the cost of driving and walking together.
    walk_as_drive: Vector[I32]
    onward: Vector[Onward]  # by pickup
    least_onward: Onward  # over all pickups
    # A pickup's row holds its PD-distances (its drives to all dropoffs), and then its front.
    pd: Rows
    pd_row: Vector[I32]  # by pickup; NONE until that row is computed
    front_size: Vector[I32]  # by pickup


@inlined
def distances(query: Query, pickup: int) -> Row:
    """A pickup's PD-distances, by dropoff. They are valid until `pd` gets another row."""
    assert query.pd_row[pickup] != NONE
    return row_at(query.pd, query.pd_row[pickup])


@inlined
def front(query: Query, pickup: int) -> Row:
    """A pickup's front: the dropoffs that are a shorter drive away than all that have no longer a walk.

    After a last stop, any other dropoff loses to an earlier one, which costs no more, is no less feasible and wins a
    tie.
    """
    members = distances(query, pickup)[query.dropoffs.width :]
    return members[: query.front_size[pickup]]


@kernel
def find_front(query: Query, pickup: int) -> None:
    """Finds a pickup's front and its exact `onward` from its PD-distances."""
    assert query.pd.width == 2 * query.dropoffs.width
    drives = distances(query, pickup)
    members = drives[query.dropoffs.width :]
    bounds = NO_ONWARD
    size = 0
    for dropoff in range(query.dropoffs.count):
        drive = drives[dropoff]
        if drive >= bounds.drive or drive == 0:  # at 0, the dropoff is the pickup itself
            continue
        onward = Onward(
            drive=drive,
            trip=drive + query.dropoffs.walk[dropoff],
            weighted_trip=drive + query.walk_as_drive[dropoff],
        )
        bounds = cover_onward(bounds, onward)
        members[size] = dropoff
        size += 1
    query.front_size[pickup] = size
    query.onward[pickup] = bounds
