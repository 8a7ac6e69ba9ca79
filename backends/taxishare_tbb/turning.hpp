// Where a vehicle under way can first turn.
#pragma once

#include "routes.hpp"

namespace taxishare {

// Follows the model's path from the first stop towards the second, up to the first node that the vehicle reaches at
// `time` or later, and leaves that turning point in the first stop. to_goal(node) is the exact distance to the second.
inline void find_turning_point(const Problem& problem, const RouteAhead& route, Time time, auto to_goal) {
    TAXISHARE_ASSERT(route.under_way(0, time) && time <= route.stops[1].arr);
    Stop& start = route.stops[0];
    const Stop& goal = route.stops[1];
    const Landmarks& landmarks = problem.car_landmarks;
    // The walk goes on from the last turning point, unless there is none or a quote has asked for a later time.
    if (start.turn_asked > time) {
        start.turn_node = start.node;
        start.turn_time = route.sets_off(0);
    }
    start.turn_asked = time;
    i32 previous = kNone;  // a shortest path never goes back to the node before
    while (start.turn_time < time) {
        // The vehicle takes the first arc that lies on a shortest path. One does, so the last needs no test.
        const std::span<const Arc> arcs = problem.car[start.turn_node];
        const Arc* last = &arcs.back();
        if (last->head == previous) --last;
        const Arc* arc = arcs.data();
        for (; arc < last; ++arc) {
            if (arc->head == previous) continue;
            const Time time_left = goal.arr - start.turn_time - arc->ticks;
            if (landmarks.bound(landmarks[arc->head], landmarks[goal.node]) > time_left) continue;  // spares `to_goal`
            if (to_goal(arc->head) == time_left) break;
        }
        previous = start.turn_node;
        start.turn_node = arc->head;
        start.turn_time += arc->ticks;
    }
    TAXISHARE_ASSERT(start.turn_time <= goal.arr);
}

}  // namespace taxishare
