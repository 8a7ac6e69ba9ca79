"""Where a vehicle under way can first turn."""

from collections.abc import Callable
from typing import Any

from taxishare_numba._language.functions import kernel
from taxishare_numba._problem import Network, arcs_of, bound_between, marks_of
from taxishare_numba._routes import Ahead


@kernel
def find_turning_point(network: Network, route: Ahead, t: int, to_goal: Callable[..., int], oracle: Any) -> None:
    """Follows the model's path rule from the last turning point found, and leaves the new one in s[0].

    to_goal(network, oracle, node) is the exact distance to s[1].
    """
    start, goal, marks = route.s[0], route.s[1], network.car_landmarks
    if start.turn_asked > t:
        start.turn_node, start.turn_time = start.node, start.dep
    start.turn_asked, previous = t, -1
    while start.turn_time < t:
        arcs = arcs_of(network.car, start.turn_node)
        last = len(arcs) - 1 - (arcs[len(arcs) - 1].head == previous)
        taken = arcs[last]
        # Arcs are in the order of the rule. One of them is on a shortest path, so the last needs no test.
        for arc in arcs[:last]:
            left = goal.arr - start.turn_time - arc.ticks
            if (
                arc.head == previous
                or bound_between(marks, marks_of(marks, arc.head), marks_of(marks, goal.node)) > left
            ):
                continue
            if to_goal(network, oracle, arc.head) == left:
                taken = arc
                break
        previous, start.turn_node = start.turn_node, taken.head
        start.turn_time += taken.ticks
