"""Phase ordinary: pickup and dropoff between stops that the vehicle has yet to reach."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import (
    LegPickups,
    Trial,
    boarding_of,
    clear_pickups,
    collect_pickups,
    has_room,
    paired_bound,
    try_later,
    try_paired,
)
from taxishare_numba._karri.fork import CELLS_TO_SPLIT, fork
from taxishare_numba._karri.results import find_row, shared_size
from taxishare_numba._karri.state import State, Worker, leg_of, route_of
from taxishare_numba._lanes import Row, least
from taxishare_numba._language import grow_to, inlined, kernel
from taxishare_numba._problem import NONE
from taxishare_numba._query import Query
from taxishare_numba._routes import RouteAhead
from taxishare_numba._rows import row_at


@inlined
def _try_same_leg(query: Query, trial: Trial, route: RouteAhead, leg_pickups: LegPickups, from_dropoffs: Row) -> None:
    """Tries a leg's pickups with the dropoffs in the same leg."""
    least_from_dropoff = least(from_dropoffs, query.dropoffs.width)
    for option in leg_pickups.options:
        boarding = boarding_of(query, option)
        onward = query.onward[option.pickup]
        bound = paired_bound(query, route, leg_pickups.pickup_after, boarding, onward, least_from_dropoff)
        if may_beat(bound, trial.best):
            try_paired(query, trial, route, leg_pickups, option, from_dropoffs)


@kernel
def try_inner_dropoffs(state: State, trial: Trial, route: RouteAhead, leg_pickups: LegPickups) -> None:
    """Tries a leg's pickups with all dropoffs before the last stop, as far as the riders fit in."""
    query = state.query
    pickup_after = leg_pickups.pickup_after
    for dropoff_after in range(pickup_after, route.last):
        if dropoff_after > pickup_after and not has_room(query, route, dropoff_after - 1):
            break
        row = find_row(state.dropoff_rows, route.stops[dropoff_after].leg)
        if row == NONE:
            continue  # that leg has time for no dropoff
        to_dropoffs = row_at(state.dropoff_rows.rows, row)
        from_dropoffs = to_dropoffs[query.dropoffs.width :]
        if dropoff_after == pickup_after:
            _try_same_leg(query, trial, route, leg_pickups, from_dropoffs)
        else:
            try_later(query, trial, route, leg_pickups, dropoff_after, to_dropoffs, from_dropoffs)


@inlined
def has_many_cells(state: State, legs: int) -> bool:
    """Whether trying the pickups in this many legs is worth threads."""
    return legs * state.query.pickups.count >= CELLS_TO_SPLIT


@kernel
def _visit_leg(state: State, worker: Worker, row: int) -> None:
    """Collects the pickups of the leg in a row of `pickup_rows`, and tries them unless it is its route's first leg."""
    query = state.query
    leg = leg_of(state, row)
    leg_pickups = state.leg_pickups[row]
    if leg.open_until < query.time:  # only allocating beforehand gives a finished leg a row
        clear_pickups(leg_pickups)
        return
    route = route_of(state, row)
    pickup_after = leg.position - route.passed
    assert pickup_after >= 0 and route.stops[pickup_after].leg == state.pickup_rows.key_of[row]
    to_pickups = row_at(state.pickup_rows.rows, row)
    from_pickups = to_pickups[query.pickups.width :]
    collect_pickups(query, worker.trial, route, pickup_after, to_pickups, from_pickups, leg_pickups)
    if pickup_after > 0 and len(leg_pickups.options) > 0:
        try_inner_dropoffs(state, worker.trial, route, leg_pickups)


@kernel
def try_ordinary(state: State) -> None:
    """Also fills the state's `leg_pickups`, for phases pbns and dals."""
    rows = shared_size(state.pickup_rows)
    grow_to(state.leg_pickups, rows)
    fork(state, _visit_leg, tasks=rows, worthwhile=has_many_cells(state, rows))
