// Phase pals: pickup and dropoff after a vehicle's last stop.
#pragma once

#include "pd.hpp"

namespace taxishare::labels {

// The vehicle must have enough seats. Its route is read only if the distances leave it a chance.
inline void visit_last_stop(Worker& worker, Slot& slot, int vehicle, i32 node, Time dep) {
    const Query& q = slot.q;
    Trial& trial = worker.trial;
    const i32 *to = worker.row_to(slot.to_pickups, node), *value = slot.onward[2], width = q.pickups.width;
    // Each tick of driving adds to both detour and trip. This is what the best cost leaves for them.
    const Time busy = std::max<Time>(0, dep - q.t), stop = !busy || least(to, width) > 0 ? q.rules.stop_time : 0;
    const Cost budget = trial.best.cost - 100 * q.rules.stop_time - q.rules.tau * busy;
    const Time room = budget / (100 + q.rules.tau) - stop;
    if (least_sum(to, value, width) > room) return;
    const Ahead route = worker.fleet.ahead(vehicle, q.t);
    for (int p = 0; p < q.pickups.count; ++p) {
        if (to[p] + value[p] > room) continue;
        if (!may_beat(after_last_bound(q, route, to[p], q.pickups.walk[p], q.onward[p]), trial.best)) continue;
        need_pd(worker, slot, p);
        try_after_last(q, trial, route, p, to[p]);
    }
}

}  // namespace taxishare::labels
