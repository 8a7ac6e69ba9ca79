// Phases elliptic, ordinary, pbns and dals: a pickup in a leg before the last stop.
#pragma once

#include "../turning.hpp"
#include "pd.hpp"

namespace taxishare::labels {

// Whether landmarks leave any dropoff, in this leg or later, that could make the boarding the best.
inline bool is_promising(const Worker& worker, const Query& q, const Ahead& route, int i, Boarding boarding) {
    const Landmarks& marks = worker.problem.car_landmarks;
    const Insertion& best = worker.trial.best;
    if (boarding.reach > route.s[i + 1].latest) return false;
    const Time back = marks.bound(q.dropoffs.high, marks[route.s[i + 1].node]);
    if (may_beat(paired_bound(q, route, i, boarding, q.least, back), best)) return true;
    for (int j = i + 1; j <= route.k && has_room(q, route, j - 1); ++j)
        if (may_beat(later_bound(worker.problem, q, route, i, j, boarding), best)) return true;
    return false;
}

inline const i32* row_from_dropoffs(Worker& worker, Slot& slot, i32 node) {
    const Problem& problem = worker.problem;
    if (!std::exchange(slot.has_from_dropoffs, true))
        scatter(problem.forward_labels, problem.nodes, slot.q.dropoffs, slot.from_dropoffs, worker.trial.counters);
    return worker.row_from(slot.from_dropoffs, node);
}

inline void try_same_leg(Worker& worker, Slot& slot, const Ahead& route) {
    const Query& q = slot.q;
    const Pickups& pickups = worker.pickups;
    const Landmarks& marks = worker.problem.car_landmarks;
    const i32 next = route.s[pickups.i + 1].node;
    Time back = marks.bound(q.dropoffs.high, marks[next]);
    const i32* from = nullptr;
    for (Option option : pickups.options) {
        const Cost bound = paired_bound(q, route, pickups.i, boarding_of(q, option), q.onward[option.p], back);
        if (!may_beat(bound, worker.trial.best)) continue;
        if (!from) {
            from = row_from_dropoffs(worker, slot, next);
            back = least(from, q.dropoffs.width);
        }
        need_pd(worker, slot, option.p);
        try_paired(q, worker.trial, route, pickups, option, from);
    }
}

inline void try_dropoffs(Worker& worker, Slot& slot, const Ahead& route) {
    const Query& q = slot.q;
    const Pickups& pickups = worker.pickups;
    const Phase phase = pickups.i == 0 ? kPbns : kOrdinary;
    if (pickups.options.empty()) return;
    try_same_leg(worker, slot, route);
    for (int j = pickups.i + 1; j <= route.k && has_room(q, route, j - 1); ++j) {
        if (!may_beat(later_bound(worker.problem, q, route, pickups.i, j, pickups.earliest), worker.trial.best))
            continue;
        if (j == route.k) worker.lap(slot, phase);
        const i32* to = worker.row_to(slot.to_dropoffs, route.s[j].node);
        const i32* from = j < route.k ? row_from_dropoffs(worker, slot, route.s[j + 1].node) : nullptr;
        try_later(q, worker.trial, route, pickups, j, to, from);
        if (j == route.k) return worker.lap(slot, kDals);
    }
    worker.lap(slot, phase);
}

// Each step is dearer than the one before, and tighter. The first, on landmarks alone, is taken only if `screen`.
inline void visit_leg(Worker& worker, Slot& slot, const Ahead& route, int i, bool screen) {
    const Problem& problem = worker.problem;
    const Query& q = slot.q;
    const Landmarks& marks = problem.car_landmarks;
    Pickups& pickups = worker.pickups;
    const i32 start = route.s[i].node, next = route.s[i + 1].node, width = q.pickups.width;
    auto promising = [&](Time to, Time from, Time through) {
        const Time stop = to == 0 && route.can_join(i, q.t) ? 0 : q.rules.stop_time;
        const Time ready = ready_at(q, route, i, to, 0), reach = route.s[i].dep + through + stop;
        return is_promising(worker, q, route, i, {ready, std::max(ready + from, reach), 0});
    };
    const Time onward = marks.bound(q.pickups.high, marks[next]);
    if (screen &&
        !(has_room(q, route, i) && promising(marks.bound(marks[start], q.pickups.low), onward, route.s[i + 1].drive)))
        return;
    const i32* to = worker.row_to(slot.to_pickups, start);
    const Time nearest = least(to, width);
    if (!promising(nearest, onward, route.s[i + 1].drive)) return;
    const i32* from = worker.row_from(slot.from_pickups, next);
    if (!promising(nearest, least(from, width), least_sum(to, from, width))) return;
    collect_pickups(q, worker.trial, route, i, to, from, pickups);
    if (pickups.options.empty() || !is_promising(worker, q, route, i, pickups.earliest)) return;
    worker.lap(slot, kElliptic);
    if (!pickups.exact) {
        if (!would_improve(worker.trial, [&] { try_dropoffs(worker, slot, route); })) return;
        worker.goal.aim(problem.backward_labels[next]);
        find_turning_point(problem, route, q.t,
                           [&](i32 node) { return worker.goal.from(problem.forward_labels[node]); });
        to = worker.row_to(slot.to_pickups, route.s[0].turn_node);
        redirect(q, route, pickups, [&](int p) { return to[p]; });
    }
    try_dropoffs(worker, slot, route);
}

}  // namespace taxishare::labels
