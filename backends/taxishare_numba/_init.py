"""Phase init: the meeting points, and the option of walking all the way."""

from taxishare.backend import INFINITY, MARKS, MAX_TICKS
from taxishare_numba._cost import rider_cost
from taxishare_numba._dijkstra import Dijkstra, settle_next, start_search
from taxishare_numba._language.functions import kernel
from taxishare_numba._language.registers import greater, lesser, load, store
from taxishare_numba._language.vectors import append, extend, resize, stretch
from taxishare_numba._problem import (
    NEVER,
    RIDE,
    UNSERVED,
    WALK,
    Counters,
    Decision,
    Graph,
    Problem,
    Request,
    bound_between,
    half_marks,
    marks_of,
)
from taxishare_numba._query import NOWHERE, Points, Query
from taxishare_numba._routes import Change, Insertion
from taxishare_numba._sweep import Potential, Sweep, aim, meet


@kernel
def open_query(problem: Problem, lanes: int, request: Request, q: Query) -> bool:
    """False if the answer needs no search."""
    network = problem.network
    q.rules, q.lanes, q.t, q.riders = problem.rules, lanes, request.time, request.riders
    q.origin, q.destination = network.node_of_row[request.origin], network.node_of_row[request.destination]
    q.max_trip = q.pickups.count = q.dropoffs.count = 0
    return q.origin != q.destination and network.drivable[q.origin] + network.drivable[q.destination] == 2


@kernel
def find_points(
    problem: Problem, graph: Graph, source: int, bundle: int, search: Dijkstra, points: Points, counters: Counters
) -> None:
    rows, nodes = problem.network.row_of_node, points.node
    nodes.size = points.walk.size = 0
    start_search(search, graph, source)
    while True:
        node, walk = settle_next(search, graph, problem.rules.radius)
        if node < 0:
            break
        counters.settled += 1
        if not problem.allowed[rows[node]]:
            continue
        at = len(nodes)
        append(nodes, node)
        append(points.walk, walk)
        while at > 0 and points.walk[at - 1] == walk and rows[nodes[at - 1]] > rows[node]:
            nodes[at], nodes[at - 1] = nodes[at - 1], node
            at -= 1
    points.count = len(nodes)
    points.width = (points.count + bundle - 1) & -bundle
    resize(points.walk, points.width)
    zero = half_marks()
    for half in range(0, MARKS, MARKS // 2):
        low, high = zero + 32000, zero - 32000
        for node in nodes[:]:
            marks = load(zero, marks_of(problem.network.car_landmarks, node), half)
            low, high = lesser(low, marks), greater(high, marks)
        store(points.low, half, low)
        store(points.high, half, high)


@kernel
def complete_query(q: Query, direct: int) -> bool:
    """False if there is no pickup or no dropoff."""
    rules = q.rules
    q.max_trip = min(rules.alpha * direct // 100 + rules.beta, 4 * INFINITY)  # no trip gets so long
    stretch(q.walk_value, q.dropoffs.width)
    # Rounded down, so that it stays a lower bound.
    rate = min(((rules.tau + rules.omega) << 16) // (100 + rules.tau), 1 << 32)
    for d in range(q.dropoffs.width):
        q.walk_value[d] = min(q.dropoffs.walk[d] * rate >> 16, MAX_TICKS)
    stretch(q.onward, q.pickups.count)
    stretch(q.front_size, q.pickups.count)
    q.pd_row.size = 0
    extend(q.pd_row, q.pickups.count, -1)
    q.pd.width, q.least = 2 * q.dropoffs.width, NOWHERE
    return q.pickups.count > 0 and q.dropoffs.count > 0


@kernel
def whole_walk(problem: Problem, q: Query, best: Insertion, potential: Potential, sweep: Sweep, work: Counters) -> int:
    """Infinity if walking all the way is no option, or is sure to lose."""
    network, marks = problem.network, problem.network.walk_landmarks
    if q.origin == q.destination:
        return 0
    if not (q.rules.walk_only and network.drivable[q.origin] + network.drivable[q.destination] == 2):
        return INFINITY
    shortest = bound_between(marks, marks_of(marks, q.origin), marks_of(marks, q.destination))
    if rider_cost(q, 0, shortest, shortest) >= best.cost:
        return INFINITY
    aim(potential, network.walk_hierarchy, q.origin, True, MAX_TICKS, sweep, work)
    return meet(potential, network.walk_hierarchy.rank[q.destination], sweep, work)


@kernel
def conclude(problem: Problem, q: Query, best: Insertion, walk: int, out: Decision, change: Change) -> None:
    """Sets the best insertion against walking. Fills in the decision, and what to apply."""
    out.outcome, out.pickups, out.dropoffs = UNSERVED, q.pickups.count, q.dropoffs.count
    out.vehicle = out.pickup = out.dropoff = out.pickup_after = out.dropoff_after = out.cost = -1
    out.pickup_walk = out.dropoff_walk = out.pickup_stop = out.dropoff_stop = change.at.vehicle = -1
    walk_cost = rider_cost(q, 0, walk, walk) if walk < INFINITY else NEVER
    if walk_cost < best.cost:
        out.outcome, out.cost, out.pickup_walk = WALK, walk_cost, walk
    elif best.vehicle >= 0:
        change.at, change.time, change.riders = best, q.t, q.riders
        change.pickup, change.dropoff = q.pickups.node[best.p], q.dropoffs.node[best.d]
        change.pickup_due = q.t + max(q.rules.max_wait, best.pickup_walk) - q.rules.stop_time
        change.dropoff_due = min(q.t + q.max_trip - best.dropoff_walk, INFINITY)
        rows = problem.network.row_of_node
        out.outcome, out.vehicle, out.pickup, out.dropoff = (
            RIDE,
            best.vehicle,
            rows[change.pickup],
            rows[change.dropoff],
        )
        out.pickup_after, out.dropoff_after, out.cost = best.i, best.j, best.cost
        out.pickup_walk, out.dropoff_walk = best.pickup_walk, best.dropoff_walk
