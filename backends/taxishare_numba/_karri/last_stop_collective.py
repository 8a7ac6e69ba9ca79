"""Last stops by one search for all meeting points, whose labels prune each other (Laupichler and Sanders, 2023).

The same search serves phase pals, where every label has a pickup, and phase dals, where none has.
"""

from taxishare.backend import INFINITY
from taxishare_numba._dijkstra import heap_pop, heap_push
from taxishare_numba._karri.fork import fork
from taxishare_numba._karri.reach import note_dropoff, pals_floor, pals_reach, try_last_stop
from taxishare_numba._karri.state import Label, State, Worker
from taxishare_numba._language import append, clear, inlined, kernel, local, overwrite, uninitialised
from taxishare_numba._problem import COST_PER_TICK, NONE, Rules, arcs_of, landmark_bound
from taxishare_numba._query import Onward, Query, distances, front


@inlined
def _dominates(rules: Rules, rival: Label, label: Label) -> bool:
    """Whether `rival` makes `label` needless, at the hub that they share.

    With the same meeting points, it only has to be no farther. Otherwise it must be strictly cheaper, since a tie may
    go either way, and no less feasible, for every vehicle that comes by the hub.
    """
    assert rival.hub == label.hub
    if rival.pickup == label.pickup and rival.dropoff == label.dropoff:
        return rival.distance <= label.distance
    if not rival.can_dominate:
        return False
    if label.distance == 0:
        return False  # it may join the last stop, and save a stop time

    # By at most this much, the rival leaves its pickup later: whether it waits for the vehicle, or for the rider.
    label_least_wait = max(label.distance + rules.stop_time, label.pickup_walk)
    more_wait = max(rival.distance - label.distance, rival.pickup_walk - label_least_wait)
    more_detour = more_wait + rival.drive - label.drive
    more_trip = more_detour + rival.dropoff_walk - label.dropoff_walk
    more_walk = rival.pickup_walk + rival.dropoff_walk - label.pickup_walk - label.dropoff_walk
    if more_detour > 0:
        return False  # it might pass the end of a shift
    if rules.hard_limits and (more_wait > 0 or more_trip > 0):
        return False
    # At worst, all that is longer is penalised, and nothing that is shorter saves a penalty.
    more_penalties = rules.gamma_wait * max(0, more_wait) + rules.gamma_trip * max(0, more_trip)
    return COST_PER_TICK * more_detour + rules.tau * more_trip + rules.omega * more_walk + more_penalties < 0


@inlined
def _is_dominated(state: State, label: Label) -> bool:
    """Whether a label that is settled at its hub dominates this one."""
    rival = state.first_label[label.hub]
    while rival != NONE:
        if _dominates(state.query.rules, state.labels[rival], label):
            return True
        rival = state.labels[rival].next
    return False


@inlined
def _onward_of(query: Query, label: Label) -> Onward:
    """What follows a label's pickup, if its own dropoff does."""
    return Onward(
        drive=label.drive,
        trip=label.drive + label.dropoff_walk,
        weighted_trip=label.drive + query.walk_as_drive[label.dropoff],
    )


@kernel
def _enqueue(state: State, label: Label) -> None:
    """Adds a copy of the label. The order of the keys only makes pruning likelier, and no answer depends on it."""
    query = state.query
    if label.pickup == NONE:
        key = label.distance + query.walk_as_drive[label.dropoff]
    else:
        key = pals_floor(query, label.distance, label.pickup_walk, _onward_of(query, label)) // COST_PER_TICK
    heap_push(state.queue, min(key, INFINITY), len(state.labels))
    append(state.labels, label)


@inlined
def _reach_of(state: State, worker: Worker, label: Label) -> int:
    if label.pickup == NONE:
        return state.dals_reach
    return pals_reach(state, label.pickup_walk, _onward_of(state.query, label), worker.trial.best)


@kernel
def _search_collectively(state: State, worker: Worker, unused_task: int) -> None:
    """Settles the queued labels and all that grow from them, and empties the list.

    A label lives while its distance is within its reach.
    """
    trial = worker.trial
    label = uninitialised(Label)
    higher = uninitialised(Label)
    while len(state.queue) > 0:
        index = heap_pop(state.queue).item
        overwrite(label, state.labels[index])  # a copy, since the list grows below
        reach = _reach_of(state, worker, label)
        if label.distance > reach or _is_dominated(state, label):
            continue
        state.labels[index].next = state.first_label[label.hub]
        state.first_label[label.hub] = index
        trial.counters.nodes_settled += 1
        for entry in state.last_stops.entries[label.hub]:
            distance = entry.distance + label.distance
            if distance > reach:
                break  # the next entries are farther still
            trial.counters.entries_scanned += 1
            if label.pickup == NONE:
                note_dropoff(state, entry.owner, label.dropoff, distance)
            elif try_last_stop(state, trial, entry.owner, label.pickup, distance):
                reach = _reach_of(state, worker, label)
        overwrite(higher, label)
        for arc in arcs_of(state.problem.car_hierarchy.backward, label.hub):
            higher.hub = arc.head
            higher.distance = label.distance + arc.ticks
            if higher.distance <= reach and not _is_dominated(state, higher):
                _enqueue(state, higher)
    for queued in state.labels:
        state.first_label[queued.hub] = NONE
    clear(state.labels)


@kernel
def pals_collective(state: State) -> None:
    """Starts with a label for each pickup and each dropoff of its front."""
    assert len(state.queue) == 0 and len(state.labels) == 0
    query = state.query
    for pickup in range(query.pickups.count):
        for dropoff in front(query, pickup):
            label = local(Label)
            label.hub = state.problem.car_hierarchy.rank[query.pickups.node[pickup]]
            label.pickup = pickup
            label.dropoff = dropoff
            label.pickup_walk = query.pickups.walk[pickup]
            label.drive = distances(query, pickup)[dropoff]
            label.dropoff_walk = query.dropoffs.walk[dropoff]
            label.can_dominate = True
            _enqueue(state, label)
    fork(state, _search_collectively, tasks=1, worthwhile=False)


@kernel
def dals_collective(state: State) -> None:
    """Starts with a label for each dropoff, and fills the state's `last_rows` for those that are not dominated."""
    assert len(state.queue) == 0 and len(state.labels) == 0
    query = state.query
    are_apart = landmark_bound(state.problem.car_landmarks, query.pickups.high_marks, query.dropoffs.low_marks) > 0
    for dropoff in range(query.dropoffs.count):
        node = query.dropoffs.node[dropoff]
        is_also_pickup = False
        if not are_apart:
            for pickup_node in query.pickups.node:
                is_also_pickup |= pickup_node == node
        label = local(Label)
        label.hub = state.problem.car_hierarchy.rank[node]
        label.pickup = NONE
        label.dropoff = dropoff
        label.dropoff_walk = query.dropoffs.walk[dropoff]
        # A dropoff that is also a pickup can't stand in for others: the best insertion may board there.
        label.can_dominate = not is_also_pickup
        _enqueue(state, label)
    _search_collectively(state, state.workers[0], unused_task=0)
