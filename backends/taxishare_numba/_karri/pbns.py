"""Phase pbns: a pickup before the vehicle's next stop."""

from collections.abc import Callable

from taxishare.backend import MAX_TICKS
from taxishare_numba._insertions import LegPickups, Trial, begin_rehearsal, end_rehearsal, redirect
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.ordinary import has_many_cells, try_inner_dropoffs
from taxishare_numba._karri.results import shared_size
from taxishare_numba._karri.state import State, Worker, route_of
from taxishare_numba._language import append, clear, inlined, kernel, stretch, uninitialised
from taxishare_numba._routes import Insertion, RouteAhead
from taxishare_numba._sweep import INWARD, OUTWARD, aim, exact_at_node
from taxishare_numba._turning import find_turning_point


@kernel
def _make_exact(state: State, worker: Worker, route: RouteAhead, leg_pickups: LegPickups) -> None:
    """Finds the turning point of a vehicle under way, and with it the exact times of its first leg's pickups."""
    hierarchy = state.problem.car_hierarchy
    query = state.query
    next_stop = route.stops[1]
    counters = worker.trial.counters
    # No node on the way is farther from the next stop than the leg is long.
    aim(worker.inward, hierarchy, next_stop.node, INWARD, next_stop.drive, worker.sweep, counters)
    find_turning_point(state.problem, route, query.time, exact_at_node, (worker.inward,))
    aim(worker.outward, hierarchy, route.stops[0].turn_node, OUTWARD, MAX_TICKS, worker.sweep, counters)
    stretch(worker.from_turn, query.pickups.count)
    for option in leg_pickups.options:
        worker.from_turn[option.pickup] = exact_at_node(query.pickups.node[option.pickup], worker.outward)
    redirect(query, route, leg_pickups, worker.from_turn[:])


@inlined
def attempt_exactly(
    state: State, worker: Worker, row: int, attempt: Callable[[State, Trial, RouteAhead, LegPickups], None]
) -> None:
    """Calls `attempt`, which tries some insertions with the pickups in a row of `pickup_rows`, on exact times.

    A turning point is dear, so it is found only if the attempt would win on lower bounds.
    """
    route = route_of(state, row)
    leg_pickups = state.leg_pickups[row]
    if not leg_pickups.is_exact:
        known = uninitialised(Insertion)
        begin_rehearsal(worker.trial, known)
        attempt(state, worker.trial, route, leg_pickups)
        if not end_rehearsal(worker.trial, known):
            return
        _make_exact(state, worker, route, leg_pickups)
    attempt(state, worker.trial, route, leg_pickups)


@kernel
def _visit_first_leg(state: State, worker: Worker, task: int) -> None:
    """Tries the pickups in one of the `chosen_rows` with all dropoffs before the last stop."""
    attempt_exactly(state, worker, state.chosen_rows[task], try_inner_dropoffs)


@kernel
def try_pbns(state: State) -> None:
    """A vehicle has one first leg, so no two tasks write the same turning point."""
    clear(state.chosen_rows)
    for row in range(shared_size(state.pickup_rows)):
        leg_pickups = state.leg_pickups[row]
        if len(leg_pickups.options) > 0 and leg_pickups.pickup_after == 0:
            append(state.chosen_rows, row)
    tasks = len(state.chosen_rows)
    fork(state, _visit_first_leg, tasks, worthwhile=has_many_cells(state, tasks))
