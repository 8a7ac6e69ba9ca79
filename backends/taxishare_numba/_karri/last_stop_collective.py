"""Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023)."""

from taxishare.backend import INFINITY
from taxishare_numba._dijkstra import pop_least, push
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.reach import note_dropoff, pals_floor, pals_reach, try_last_stop
from taxishare_numba._karri.state import Label, State, Worker
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.vectors import append
from taxishare_numba._problem import Rules, arcs_of, bound_between
from taxishare_numba._query import Onward, Query, distances, front


@inlined
def _dominates(rules: Rules, a: Label, b: Label) -> bool:
    """Whether, for every vehicle that reaches their hub, `a` is strictly cheaper than `b` and no less feasible."""
    if a.p == b.p and a.d == b.d:
        return a.dist <= b.dist
    if not a.sturdy or b.dist == 0:  # `b` may join the last stop, and save a stop time
        return False
    # By at most this much, `a` leaves its pickup later, reaches its dropoff later, and ends its trip later.
    wait = max(a.dist - b.dist, a.pickup_walk - max(b.dist + rules.stop_time, b.pickup_walk))
    drive = wait + a.drive - b.drive
    trip = drive + a.dropoff_walk - b.dropoff_walk
    if drive > 0 or (rules.hard_limits and (wait > 0 or trip > 0)):
        return False
    walks = a.pickup_walk + a.dropoff_walk - b.pickup_walk - b.dropoff_walk
    penalties = rules.gamma_wait * max(0, wait) + rules.gamma_trip * max(0, trip)
    return 100 * drive + rules.tau * trip + rules.omega * walks + penalties < 0


@inlined
def _is_dominated(state: State, label: Label) -> bool:
    other = state.first_label[label.hub]
    while other >= 0 and not _dominates(state.q.rules, state.labels[other], label):
        other = state.next_label[other]
    return other >= 0


@inlined
def _onward(q: Query, label: Label) -> Onward:
    return Onward(label.drive, label.drive + label.dropoff_walk, label.drive + q.walk_value[label.d])


@kernel
def _enqueue(state: State, label: Label) -> None:
    q = state.q
    if label.p >= 0:
        key = pals_floor(q, label.dist, label.pickup_walk, _onward(q, label)) // 100
    else:
        key = label.dist + q.walk_value[label.d]
    push(state.queue, min(key, INFINITY), len(state.labels))
    append(state.labels, label)
    append(state.next_label, -1)


@inlined
def _reach(state: State, worker: Worker, label: Label) -> int:
    return (
        pals_reach(state, label.pickup_walk, _onward(state.q, label), worker.trial.best)
        if label.p >= 0
        else state.limit
    )


@kernel
def _search(state: State, worker: Worker, task: int) -> None:
    """Settles the queued labels and all that grow from them. A label lives while its distance is within its reach."""
    trial = worker.trial
    while len(state.queue):
        index = pop_least(state.queue)[1]
        label = state.labels[index]
        limit = _reach(state, worker, label)
        if label.dist > limit or _is_dominated(state, label):
            continue
        state.next_label[index], state.first_label[label.hub] = state.first_label[label.hub], index
        trial.counters.settled += 1
        for entry in state.last_stops.entries[label.hub][:]:
            if entry.dist + label.dist > limit:
                break
            trial.counters.scanned += 1
            if label.p < 0:
                note_dropoff(state, entry.owner, label.d, entry.dist + label.dist)
            elif try_last_stop(state, trial, entry.owner, label.p, entry.dist + label.dist):
                limit = _reach(state, worker, label)
        for arc in arcs_of(state.problem.network.car_hierarchy.backward, label.hub):
            higher = Label(arc.head, label.dist + arc.ticks, *label[2:])
            if higher.dist <= limit and not _is_dominated(state, higher):
                _enqueue(state, higher)
    for label in state.labels[:]:
        state.first_label[label.hub] = -1
    state.labels.size = state.next_label.size = 0


@kernel
def pals_collective(state: State) -> None:
    q = state.q
    for p in range(q.pickups.count):
        hub = state.problem.network.car_hierarchy.rank[q.pickups.node[p]]
        for d in front(q, p):
            _enqueue(state, Label(hub, 0, p, d, q.pickups.walk[p], distances(q, p)[d], q.dropoffs.walk[d], 1))
    fork(state, 1, False, _search)


@kernel
def dals_collective(state: State) -> None:
    q, network = state.q, state.problem.network
    apart = bound_between(network.car_landmarks, q.pickups.high, q.dropoffs.low) > 0
    for d in range(q.dropoffs.count):
        node, sturdy = q.dropoffs.node[d], 1
        # A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        for pickup in q.pickups.node[: 0 if apart else q.pickups.count]:
            sturdy &= pickup != node
        _enqueue(state, Label(network.car_hierarchy.rank[node], 0, -1, d, 0, 0, q.dropoffs.walk[d], sturdy))
    _search(state, state.workers[0], 0)
