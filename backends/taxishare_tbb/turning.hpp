// Where a vehicle under way can first turn.
#pragma once

#include "routes.hpp"

namespace taxishare {

// Follows the model's path rule from the last turning point found, and leaves the new one in s[0].
// to_goal(node) is the exact distance to s[1].
inline void find_turning_point(const Problem& problem, const Ahead& route, Time t, auto to_goal) {
    Stop& start = route.s[0];
    const Stop& goal = route.s[1];
    const Landmarks& marks = problem.car_landmarks;
    if (start.turn_asked > t) {
        start.turn_node = start.node;
        start.turn_time = start.dep;
    }
    start.turn_asked = t;
    for (i32 previous = -1; start.turn_time < t;) {
        const auto arcs = problem.car[start.turn_node];
        const Arc *arc = arcs.data(), *last = &arcs.back();
        last -= last->head == previous;
        // Arcs are in the order of the rule. One of them is on a shortest path, so the last needs no test.
        for (; arc < last; ++arc) {
            const Time left = goal.arr - start.turn_time - arc->ticks;
            if (arc->head == previous || marks.bound(marks[arc->head], marks[goal.node]) > left) continue;
            if (to_goal(arc->head) == left) break;
        }
        previous = std::exchange(start.turn_node, arc->head);
        start.turn_time += arc->ticks;
    }
}

}  // namespace taxishare
