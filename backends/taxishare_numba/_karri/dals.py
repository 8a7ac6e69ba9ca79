"""Phase dals: a pickup before the last stop, even before the next one, and the dropoff after it."""

from taxishare_numba._cost import may_beat
from taxishare_numba._insertions import Pickups, Trial, has_room, later_bound, try_later
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.last_stop_collective import dals_collective
from taxishare_numba._karri.last_stop_dijkstra import dals_dijkstra
from taxishare_numba._karri.last_stop_individual import dals_individual
from taxishare_numba._karri.ordinary import has_many_cells
from taxishare_numba._karri.pbns import attempt_exactly
from taxishare_numba._karri.reach import dals_reach
from taxishare_numba._karri.results import row_count
from taxishare_numba._karri.state import COLLECTIVE, INDIVIDUAL, State, Worker, route_of
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.vectors import append
from taxishare_numba._query import Query
from taxishare_numba._routes import Ahead
from taxishare_numba._rows import make_room, reset, row_at, row_for


@inlined
def _fits_to_last_stop(q: Query, route: Ahead, m: int) -> bool:
    while m < route.k and has_room(q, route, m):
        m += 1
    return m == route.k


@kernel
def _try_after_last_stop(state: State, trial: Trial, route: Ahead, pickups: Pickups) -> None:
    to = row_at(state.last_rows.rows, state.last_rows.row_of[route.vehicle])
    try_later(state.q, trial, route, pickups, route.k, to, to)


@kernel
def _try_chosen(state: State, worker: Worker, task: int) -> None:
    attempt_exactly(state, worker, state.chosen[task], _try_after_last_stop)


@kernel
def try_dals(state: State) -> None:
    q, table, marks = state.q, state.last_rows, state.problem.network.car_landmarks
    state.limit, state.chosen.size = -1, 0
    reset(table, len(state.fleet.routes), q.dropoffs.width)
    for row in range(row_count(state.pickup_rows)):
        pickups = state.pickups[row]
        if not len(pickups.options):
            continue
        route = route_of(state, row)
        fits = _fits_to_last_stop(q, route, pickups.i)
        if fits and may_beat(later_bound(marks, q, route, pickups.i, route.k, pickups.earliest), state.best):
            state.limit = max(state.limit, dals_reach(q, route, pickups, state.best))
            append(state.chosen, row)
            make_room(table, 1)
            row_for(table, route.vehicle)
    if state.limit < 0:
        return
    if state.options.last_stop == INDIVIDUAL:
        dals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        dals_collective(state)
    else:
        dals_dijkstra(state)
    fork(state, len(state.chosen), has_many_cells(state, len(state.chosen)), _try_chosen)
