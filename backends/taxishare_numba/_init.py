"""Phase init: the meeting points, the option of walking all the way, and the decision between walking and riding.

Both algorithms call `open_query`, `find_points` for each end and `complete_query`, then search the fleet, and end with
`whole_walk` and `conclude`.
"""

from taxishare.backend import INFINITY, MARKS, MAX_MARK, MAX_TICKS
from taxishare_numba._cost import rider_cost
from taxishare_numba._dijkstra import Dijkstra, settle_next, start_dijkstra
from taxishare_numba._insertions import REHEARSAL_VEHICLE
from taxishare_numba._language import (
    append,
    clear,
    extend,
    greater,
    grow_to,
    inlined,
    kernel,
    lesser,
    load,
    store,
    stretch,
)
from taxishare_numba._problem import (
    COST_PER_TICK,
    HALF_MARKS,
    HUNDREDTHS,
    NEVER,
    NONE,
    RIDE,
    WALK,
    Counters,
    Decision,
    Graph,
    Problem,
    Request,
    clear_decision,
    landmark_bound,
    zero_half_marks,
)
from taxishare_numba._query import NO_ONWARD, Points, Query
from taxishare_numba._routes import Change, Insertion, clear_insertion
from taxishare_numba._sweep import OUTWARD, Potential, Sweep, aim, meet

# No feasible trip gets this long: it is a time within a shift plus a walk. Capping `max_trip` here thus changes no
# penalty, and keeps its product with a weight within 64 bits.
_LONGEST_TRIP = 4 * INFINITY

# `walk_as_drive` multiplies by a fixed-point rate with this many bits after the point, to spare a division a dropoff.
RATE_BITS = 16
_MAX_RATE = 1 << 32
assert _MAX_RATE * INFINITY < 2**63, "a walk times the rate must fit 64 bits"


@kernel
def open_query(problem: Problem, request: Request, now: int, query: Query) -> bool:
    """Starts the query afresh for a request. Returns false if the answer needs no search of the fleet."""
    assert request.riders > 0  # a lane with no seats must fit nobody
    assert now <= request.time
    query.rules = problem.rules
    query.origin = problem.node_of_row[request.origin]
    query.destination = problem.node_of_row[request.destination]
    query.now = now
    query.time = request.time
    query.riders = request.riders
    query.max_trip = 0
    query.pickups.count = 0
    query.dropoffs.count = 0
    return query.origin != query.destination and problem.drivable[query.origin] and problem.drivable[query.destination]


@inlined
def _add_point(problem: Problem, points: Points, node: int, walk: int) -> None:
    """Appends a meeting point. They arrive by rising walk, so it only passes those with its walk and a later row."""
    index = len(points.node)
    assert index == 0 or points.walk[index - 1] <= walk
    append(points.node, node)
    append(points.walk, walk)
    row_of_node = problem.row_of_node
    while index > 0 and points.walk[index - 1] == walk and row_of_node[points.node[index - 1]] > row_of_node[node]:
        points.node[index] = points.node[index - 1]
        index -= 1
        points.node[index] = node


@inlined
def find_mark_ranges(problem: Problem, points: Points) -> None:
    """Finds the least and the greatest of the points' marks."""
    zero = zero_half_marks()
    for first in range(0, MARKS, HALF_MARKS):
        low = zero + MAX_MARK
        high = zero - MAX_MARK
        for node in points.node:
            marks = load(zero, problem.car_landmarks.marks[node], first)
            low = lesser(low, marks)
            high = greater(high, marks)
        store(points.low_marks, first, low)
        store(points.high_marks, first, high)


@kernel
def find_points(
    problem: Problem, graph: Graph, source: int, bundle: int, dijkstra: Dijkstra, points: Points, counters: Counters
) -> None:
    """Finds the allowed nodes within the walking radius.

    These are pickups in the walk graph from the origin, or dropoffs in the reversed one from the destination.
    """
    clear(points.node)
    clear(points.walk)
    start_dijkstra(dijkstra, source)
    while True:  # as a loop's condition, `settle_next` would be inlined twice
        if not settle_next(dijkstra, graph, problem.rules.radius):
            break
        counters.nodes_settled += 1
        node = dijkstra.settled_node
        if problem.allowed[problem.row_of_node[node]]:
            _add_point(problem, points, node, dijkstra.settled_distance)
    points.count = len(points.node)
    points.width = (points.count + bundle - 1) // bundle * bundle
    grow_to(points.walk, points.width)
    find_mark_ranges(problem, points)


@kernel
def complete_query(query: Query, direct_drive: int) -> bool:
    """Fills in what follows from the meeting points and from the direct drive between origin and destination.

    Returns false if there is no pickup or no dropoff.
    """
    assert 0 < direct_drive <= MAX_TICKS
    rules = query.rules
    query.max_trip = min(rules.alpha * direct_drive // HUNDREDTHS + rules.beta, _LONGEST_TRIP)

    # After a last stop, a tick of driving adds to the detour and the trip, and a tick of walking to the trip and the
    # walk. Rounding down and capping keep `walk_as_drive` a lower bound.
    walking_cost = rules.tau + rules.omega
    driving_cost = COST_PER_TICK + rules.tau
    rate = min((walking_cost << RATE_BITS) // driving_cost, _MAX_RATE)
    stretch(query.walk_as_drive, query.dropoffs.width)
    for dropoff in range(query.dropoffs.width):
        query.walk_as_drive[dropoff] = min((query.dropoffs.walk[dropoff] * rate) >> RATE_BITS, MAX_TICKS)

    stretch(query.onward, query.pickups.count)
    query.least_onward = NO_ONWARD
    stretch(query.front_size, query.pickups.count)
    clear(query.pd_row)
    extend(query.pd_row, query.pickups.count, NONE)
    query.pd.width = 2 * query.dropoffs.width  # the PD-distances, and the front
    return query.pickups.count > 0 and query.dropoffs.count > 0


@inlined
def walk_cost(query: Query, walk: int) -> int:
    """What it costs to walk all the way, if that takes this long."""
    if walk >= INFINITY:
        return NEVER
    return rider_cost(query, wait=0, trip=walk, walk=walk)


@kernel
def whole_walk(
    problem: Problem, query: Query, best: Insertion, potential: Potential, sweep: Sweep, counters: Counters
) -> int:
    """The time to walk all the way.

    It is INFINITY if that is no option, or if landmarks show that it can't be strictly cheaper than the best insertion.
    """
    if query.origin == query.destination:
        return 0
    if not query.rules.walk_only:
        return INFINITY
    if not (problem.drivable[query.origin] and problem.drivable[query.destination]):
        return INFINITY
    landmarks = problem.walk_landmarks
    shortest = landmark_bound(landmarks, landmarks.marks[query.origin], landmarks.marks[query.destination])
    if walk_cost(query, shortest) >= best.cost:
        return INFINITY
    aim(potential, problem.walk_hierarchy, query.origin, OUTWARD, MAX_TICKS, sweep, counters)
    return meet(potential, query.destination, sweep, counters)


@kernel
def conclude(problem: Problem, query: Query, best: Insertion, walk: int, decision: Decision, change: Change) -> None:
    """Sets the best insertion against the whole walk, and writes the decision.

    `change` gets what to apply to the fleet, which then adds the stops' numbers to the decision.
    """
    assert best.vehicle != REHEARSAL_VEHICLE
    clear_decision(decision)
    decision.pickups = query.pickups.count
    decision.dropoffs = query.dropoffs.count
    clear_insertion(change.insertion)
    cost_of_walk = walk_cost(query, walk)
    if cost_of_walk < best.cost:
        decision.outcome = WALK
        decision.cost = cost_of_walk
        decision.pickup_walk = walk
        return
    if best.vehicle == NONE:
        return

    change.insertion = best
    change.now = query.now
    change.time = query.time
    change.riders = query.riders
    change.pickup_node = query.pickups.node[best.pickup]
    change.dropoff_node = query.dropoffs.node[best.dropoff]
    change.pickup_due = query.time + max(query.rules.max_wait, best.pickup_walk) - query.rules.stop_time
    change.dropoff_due = min(query.time + query.max_trip - best.dropoff_walk, INFINITY)

    decision.outcome = RIDE
    decision.vehicle = best.vehicle
    decision.pickup = problem.row_of_node[change.pickup_node]
    decision.dropoff = problem.row_of_node[change.dropoff_node]
    decision.pickup_after = best.pickup_after
    decision.dropoff_after = best.dropoff_after
    decision.cost = best.cost
    decision.pickup_walk = best.pickup_walk
    decision.dropoff_walk = best.dropoff_walk
