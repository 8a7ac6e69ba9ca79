"""Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import LegPickups, Trial, has_room, later_bound, try_later
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.last_stop_collective import dals_collective
from taxishare_numba._karri.last_stop_dijkstra import dals_dijkstra
from taxishare_numba._karri.last_stop_individual import dals_individual
from taxishare_numba._karri.ordinary import has_many_cells
from taxishare_numba._karri.pbns import attempt_exactly
from taxishare_numba._karri.reach import NO_REACH, dals_reach
from taxishare_numba._karri.results import shared_size
from taxishare_numba._karri.state import State, Worker, route_of
from taxishare_numba._language import append, clear, inlined, kernel
from taxishare_numba._problem import COLLECTIVE, INDIVIDUAL
from taxishare_numba._query import Query
from taxishare_numba._routes import RouteAhead
from taxishare_numba._rows import SPARE_ROW, make_room, reset_table, row_at, row_for


@inlined
def _fits_to_last_stop(query: Query, route: RouteAhead, pickup_after: int) -> bool:
    """Whether the new riders fit in from a leg all the way to the last stop."""
    position = pickup_after
    while position < route.last and has_room(query, route, position):
        position += 1
    return position == route.last


@kernel
def _choose_dals_legs(state: State) -> int:
    """Chooses the legs whose pickups may still be the best with a dropoff after the last stop.

    It gives each one's vehicle a row in the state's `last_rows`, and returns the longest of their reaches.
    """
    query = state.query
    reach = NO_REACH
    clear(state.chosen_rows)
    reset_table(state.last_rows, len(state.fleet.routes), query.dropoffs.width)
    for row in range(shared_size(state.pickup_rows)):
        leg_pickups = state.leg_pickups[row]
        if len(leg_pickups.options) == 0:
            continue
        route = route_of(state, row)
        pickup_after = leg_pickups.pickup_after
        if not _fits_to_last_stop(query, route, pickup_after):
            continue
        bound = later_bound(state.problem, query, route, pickup_after, route.last, leg_pickups.earliest)
        if not may_beat(bound, state.best):
            continue
        reach = max(reach, dals_reach(query, route, leg_pickups, state.best))
        append(state.chosen_rows, row)
        make_room(state.last_rows, 1)
        row_for(state.last_rows, route.vehicle)
    return reach


@kernel
def _try_after_last_stop(state: State, trial: Trial, route: RouteAhead, leg_pickups: LegPickups) -> None:
    row = state.last_rows.row_of[route.vehicle]
    assert row != SPARE_ROW
    to_dropoffs = row_at(state.last_rows.rows, row)
    try_later(state.query, trial, route, leg_pickups, route.last, to_dropoffs, from_dropoffs=to_dropoffs[:0])


@kernel
def _visit_dals_leg(state: State, worker: Worker, task: int) -> None:
    """Tries the pickups in one of the `chosen_rows` with the dropoffs after the last stop."""
    attempt_exactly(state, worker, state.chosen_rows[task], _try_after_last_stop)


@kernel
def try_dals(state: State) -> None:
    state.dals_reach = _choose_dals_legs(state)
    if state.dals_reach == NO_REACH:
        return
    if state.options.last_stop == INDIVIDUAL:
        dals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        dals_collective(state)
    else:
        dals_dijkstra(state)
    tasks = len(state.chosen_rows)
    fork(state, _visit_dals_leg, tasks, worthwhile=has_many_cells(state, tasks))
