"""Last stops as LOUD finds them: a reverse Dijkstra search from each meeting point (thesis 4.2.1).

With this strategy, a last stop has a bucket entry only at its own node.
"""

from taxishare_numba._dijkstra import settle_next, start_dijkstra
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.reach import likeliest_pickup, note_dropoff, pickup_reach, try_last_stop
from taxishare_numba._karri.state import State, Worker
from taxishare_numba._language import kernel


@kernel
def _pals_by_roads(state: State, worker: Worker, pickup: int) -> None:
    """Tries the last stops around a pickup by rising distance. Each better insertion shrinks the reach."""
    problem = state.problem
    dijkstra = worker.dijkstra
    trial = worker.trial
    reach = pickup_reach(state, pickup, trial.best)
    start_dijkstra(dijkstra, state.query.pickups.node[pickup])
    while True:  # as a loop's condition, `settle_next` would be inlined twice
        if not settle_next(dijkstra, problem.car_reversed, reach):
            return
        trial.counters.nodes_settled += 1
        for entry in state.last_stops.entries[problem.car_hierarchy.rank[dijkstra.settled_node]]:
            if try_last_stop(state, trial, entry.owner, pickup, dijkstra.settled_distance):
                reach = pickup_reach(state, pickup, trial.best)


@kernel
def _likeliest_task(state: State, worker: Worker, unused_task: int) -> None:
    _pals_by_roads(state, worker, state.likeliest)


@kernel
def _other_pickup_task(state: State, worker: Worker, task: int) -> None:
    _pals_by_roads(state, worker, task if task < state.likeliest else task + 1)


@kernel
def pals_dijkstra(state: State) -> None:
    """The likeliest pickup goes first and alone, so that its cost bounds all other searches."""
    state.likeliest = likeliest_pickup(state.query)
    fork(state, _likeliest_task, tasks=1, worthwhile=False)
    fork(state, _other_pickup_task, tasks=state.query.pickups.count - 1, worthwhile=True)


@kernel
def _dals_by_roads(state: State, worker: Worker, dropoff: int) -> None:
    """Writes one dropoff's lane in the state's `last_rows`."""
    problem = state.problem
    dijkstra = worker.dijkstra
    start_dijkstra(dijkstra, state.query.dropoffs.node[dropoff])
    while True:
        if not settle_next(dijkstra, problem.car_reversed, state.dals_reach):
            return
        worker.trial.counters.nodes_settled += 1
        for entry in state.last_stops.entries[problem.car_hierarchy.rank[dijkstra.settled_node]]:
            note_dropoff(state, entry.owner, dropoff, dijkstra.settled_distance)


@kernel
def dals_dijkstra(state: State) -> None:
    fork(state, _dals_by_roads, tasks=state.query.dropoffs.count, worthwhile=True)
