"""Where a vehicle under way can first turn."""

from collections.abc import Callable
from typing import Any

from taxishare_numba._language import kernel
from taxishare_numba._problem import NONE, Problem, arcs_of, landmark_bound
from taxishare_numba._routes import RouteAhead, sets_off, under_way


@kernel
def find_turning_point(
    problem: Problem, route: RouteAhead, time: int, to_goal: Callable[..., int], operands: tuple[Any, ...]
) -> None:
    """Follows the model's path from the first stop towards the second, and leaves the turning point in the first stop.

    That is the first node that the vehicle reaches at `time` or later. to_goal(node, *operands) is the exact distance
    to the second stop.
    """
    assert under_way(route, 0, time) and time <= route.stops[1].arr
    start = route.stops[0]
    goal = route.stops[1]
    landmarks = problem.car_landmarks
    # The walk goes on from the last turning point, unless there is none or a quote has asked for a later time.
    if start.turn_asked > time:
        start.turn_node = start.node
        start.turn_time = sets_off(route, 0)
    start.turn_asked = time
    previous = NONE  # a shortest path never goes back to the node before
    while start.turn_time < time:
        # The vehicle takes the first arc that lies on a shortest path. One does, so the last needs no test.
        arcs = arcs_of(problem.car, start.turn_node)
        last = len(arcs) - 1
        if arcs[last].head == previous:
            last -= 1
        taken = arcs[last]
        for arc in arcs[:last]:
            if arc.head == previous:
                continue
            time_left = goal.arr - start.turn_time - arc.ticks
            if landmark_bound(landmarks, landmarks.marks[arc.head], landmarks.marks[goal.node]) > time_left:
                continue  # spares `to_goal`
            if to_goal(arc.head, *operands) == time_left:
                taken = arc
                break
        previous = start.turn_node
        start.turn_node = taken.head
        start.turn_time += taken.ticks
    assert start.turn_time <= goal.arr
