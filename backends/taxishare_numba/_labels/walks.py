"""The meeting points around an origin or a destination, which preprocessing has found, or a search finds once."""

from typing import NamedTuple

from taxishare.backend import MAX_TICKS
from taxishare_numba._language import I32, Record, Span, Vector, extend, grow_to, inlined, kernel, prefetch, stretch
from taxishare_numba._problem import (
    Arc,
    Counters,
    Graph,
    Problem,
    arcs_of,
)
from taxishare_numba._query import Points
from taxishare_numba._rows import fill

# A walker remembers no more neighbourhoods once it holds this many meeting points, which take 8 MB.
_MOST_REMEMBERED = 1 << 20


class Neighbourhood(NamedTuple):
    """Where a node's meeting points lie among the remembered ones. If `end` is 0, they are not known."""

    begin: I32
    end: I32


class Walker(Record):
    """Finds the allowed nodes within the walking radius.

    These are pickups in the walk graph from an origin, or dropoffs in the reversed one from a destination.
    """

    graph: Graph
    prepared: Graph  # that graph's part of Problem.neighbourhoods
    too_far: int  # the shortest walk beyond the radius
    shortest: Vector[I32]  # by node; `too_far` between searches
    queue: Vector[Arc]  # of nodes, each with the walk by which it was reached
    neighbourhoods: Vector[Neighbourhood]  # by node
    remembered: Vector[Arc]
    allowed: Vector[bool]  # by node, so that neighbours share a cache line


@kernel
def init_walker(walker: Walker, problem: Problem, graph: Graph, prepared: Graph) -> None:
    walker.graph = graph
    walker.prepared = prepared
    walker.too_far = min(problem.rules.radius, MAX_TICKS) + 1
    extend(walker.shortest, problem.nodes, walker.too_far)
    stretch(walker.queue, 1)
    grow_to(walker.neighbourhoods, problem.nodes)
    stretch(walker.allowed, problem.nodes)
    for node in range(problem.nodes):
        walker.allowed[node] = problem.allowed[problem.row_of_node[node]]


@inlined
def _is_prepared(problem: Problem) -> bool:
    return problem.rules.radius <= problem.neighbourhoods.radius


@inlined
def prefetch_points(walker: Walker, problem: Problem, source: int) -> None:
    """Asks for both ends and the middle of the prepared neighbourhood that `find_points` will read."""
    if not _is_prepared(problem):
        return
    points = arcs_of(walker.prepared, source)
    prefetch(points, 0)
    prefetch(points, len(points) // 2)
    prefetch(points, len(points))


@inlined
def _explore(walker: Walker, source: int) -> int:
    """Queues a node each time that it finds a shorter way there, and returns the length of the queue.

    So few nodes lie within a walk that taking some twice is quicker than keeping them in order.
    """
    shortest = walker.shortest[:]
    first_out = walker.graph.first_out[:]
    all_arcs = walker.graph.arcs[:]
    shortest[source] = 0
    walker.queue[0] = Arc(head=source, ticks=0)
    length = 1
    taken = 0
    while taken < length:
        entry = walker.queue[taken]
        taken += 1
        if entry.ticks > shortest[entry.head]:
            continue
        arcs = arcs_of(walker.graph, entry.head)
        if length + len(arcs) > len(walker.queue):
            stretch(walker.queue, 2 * (length + len(arcs)))
        queue = walker.queue[:]
        for arc in arcs:
            # Whether the way is shorter can't be predicted, so both cases do the same writes.
            walk = entry.ticks + arc.ticks
            known = shortest[arc.head]
            shortest[arc.head] = min(walk, known)
            queue[length] = Arc(head=arc.head, ticks=walk)
            length += 1 if walk < known else 0
            prefetch(all_arcs, first_out[arc.head])
    return length


@inlined
def _sort_points(problem: Problem, found: Span[Arc], points: Span[Arc]) -> None:
    """Sorts by walk and then by row. Few must move far, since near nodes come first."""
    for index in range(len(found)):
        entry = found[index]
        place = index
        while place > 0:
            before = points[place - 1]
            if before.ticks < entry.ticks:
                break
            if before.ticks == entry.ticks and problem.row_of_node[before.head] < problem.row_of_node[entry.head]:
                break
            points[place] = before
            place -= 1
        points[place] = entry


@inlined
def _search(walker: Walker, problem: Problem, source: int, counters: Counters) -> Neighbourhood:
    """Appends the car nodes around a node to the remembered ones."""
    length = _explore(walker, source)
    shortest = walker.shortest[:]
    queue = walker.queue[:length]
    count = 0
    for entry in queue:
        is_shortest = entry.ticks == shortest[entry.head]  # and so the node's last entry
        shortest[entry.head] = walker.too_far if is_shortest else shortest[entry.head]
        counters.nodes_settled += 1 if is_shortest else 0
        queue[count] = entry
        is_car_node = problem.drivable[entry.head]
        count += 1 if is_shortest and is_car_node else 0
    begin = len(walker.remembered)
    stretch(walker.remembered, begin + count)
    _sort_points(problem, queue[:count], walker.remembered[begin:])
    return Neighbourhood(begin=begin, end=begin + count)


@kernel
def _take_points(walker: Walker, problem: Problem, neighbourhood: Span[Arc], lanes: int, points: Points) -> None:
    """Takes the allowed nodes within the radius out of a neighbourhood."""
    stretch(points.node, len(neighbourhood))
    stretch(points.walk, len(neighbourhood) + lanes)
    count = 0
    for point in neighbourhood:
        if point.ticks >= walker.too_far:
            break
        prefetch(problem.car_landmarks.marks, point.head)
        prefetch(problem.backward_labels.first_out, point.head)
        if not walker.allowed[point.head]:
            continue
        points.node[count] = point.head
        points.walk[count] = point.ticks
        count += 1
    points.count = count
    points.width = (count + lanes - 1) // lanes * lanes
    stretch(points.node, count)
    stretch(points.walk, points.width)
    fill(points.walk[count:], 0)


@kernel
def find_points(walker: Walker, problem: Problem, source: int, lanes: int, points: Points, counters: Counters) -> None:
    """The points' rows of distances will be a multiple of `lanes` wide."""
    if _is_prepared(problem) and len(arcs_of(walker.prepared, source)) > 0:
        _take_points(walker, problem, arcs_of(walker.prepared, source), lanes, points)
        return
    found = walker.neighbourhoods[source]
    if found.end == 0:
        found = _search(walker, problem, source, counters)
    _take_points(walker, problem, walker.remembered[found.begin : found.end], lanes, points)
    if found.end <= _MOST_REMEMBERED:
        walker.neighbourhoods[source] = found
    else:
        stretch(walker.remembered, found.begin)
