"""Phase pbns: a pickup before the vehicle's next stop."""

from collections.abc import Callable

from taxishare.backend import MAX_TICKS
from taxishare_numba._insertions import Pickups, redirect, would_improve
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.ordinary import has_many_cells, try_inner_dropoffs
from taxishare_numba._karri.results import row_count
from taxishare_numba._karri.state import State, Worker, route_of
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.vectors import append, stretch
from taxishare_numba._problem import Network
from taxishare_numba._routes import Ahead
from taxishare_numba._sweep import Potential, aim, exact_at
from taxishare_numba._turning import find_turning_point


@inlined
def _distance(network: Network, potential: Potential, node: int) -> int:
    return exact_at(potential, network.car_hierarchy.rank[node])


@kernel
def _make_exact(state: State, worker: Worker, route: Ahead, pickups: Pickups) -> None:
    q, network, counters = state.q, state.problem.network, worker.trial.counters
    aim(worker.inward, network.car_hierarchy, route.s[1].node, False, route.s[1].drive, worker.sweep, counters)
    find_turning_point(network, route, q.t, _distance, worker.inward)
    aim(worker.outward, network.car_hierarchy, route.s[0].turn_node, True, MAX_TICKS, worker.sweep, counters)
    stretch(worker.from_turn, q.pickups.count)
    for option in pickups.options[:]:
        worker.from_turn[option.p] = _distance(network, worker.outward, q.pickups.node[option.p])
    redirect(q, route, pickups, worker.from_turn[:])


@inlined
def attempt_exactly(state: State, worker: Worker, row: int, attempt: Callable[..., None]) -> None:
    """The turning point is found only if lower bounds leave the attempt a chance."""
    route, pickups = route_of(state, row), state.pickups[row]
    if not pickups.exact:
        if not would_improve(worker.trial, attempt, (state, worker.trial, route, pickups)):
            return
        _make_exact(state, worker, route, pickups)
    attempt(state, worker.trial, route, pickups)


@kernel
def _try_chosen(state: State, worker: Worker, task: int) -> None:
    attempt_exactly(state, worker, state.chosen[task], try_inner_dropoffs)


@kernel
def try_pbns(state: State) -> None:
    state.chosen.size = 0
    for row in range(row_count(state.pickup_rows)):
        if len(state.pickups[row].options) and state.pickups[row].i == 0:
            append(state.chosen, row)
    fork(state, len(state.chosen), has_many_cells(state, len(state.chosen)), _try_chosen)
