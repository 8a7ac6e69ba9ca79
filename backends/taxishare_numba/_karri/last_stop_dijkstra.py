"""Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).

With this strategy, a last stop has a bucket entry only at its own node.
"""

from taxishare_numba._dijkstra import settle_next, start_search
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.reach import likeliest_pickup, note_dropoff, pickup_reach, try_last_stop
from taxishare_numba._karri.state import State, Worker
from taxishare_numba._language.functions import kernel


@kernel
def _search_roads(state: State, worker: Worker, index: int, from_pickup: bool) -> None:
    network, trial = state.problem.network, worker.trial
    reach = pickup_reach(state, index, trial.best) if from_pickup else state.limit
    start_search(
        worker.dijkstra, network.car_reversed, (state.q.pickups if from_pickup else state.q.dropoffs).node[index]
    )
    while True:
        node, to = settle_next(worker.dijkstra, network.car_reversed, reach)
        if node < 0:
            return
        trial.counters.settled += 1
        for entry in state.last_stops.entries[network.car_hierarchy.rank[node]][:]:
            if not from_pickup:
                note_dropoff(state, entry.owner, index, to)
            elif try_last_stop(state, trial, entry.owner, index, to):
                reach = pickup_reach(state, index, trial.best)


@kernel
def _from_likeliest(state: State, worker: Worker, task: int) -> None:
    _search_roads(state, worker, state.likeliest, True)


@kernel
def _from_other_pickup(state: State, worker: Worker, task: int) -> None:
    _search_roads(state, worker, task + (task >= state.likeliest), True)


@kernel
def _from_dropoff(state: State, worker: Worker, d: int) -> None:
    _search_roads(state, worker, d, False)


@kernel
def pals_dijkstra(state: State) -> None:
    state.likeliest = likeliest_pickup(state.q)
    fork(state, 1, False, _from_likeliest)
    fork(state, state.q.pickups.count - 1, True, _from_other_pickup)


@kernel
def dals_dijkstra(state: State) -> None:
    fork(state, state.q.dropoffs.count, True, _from_dropoff)
