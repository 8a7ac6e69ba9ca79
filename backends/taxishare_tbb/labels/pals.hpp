// Phase pals: pickup and dropoff after a vehicle's last stop.
#pragma once

#include "pd.hpp"

namespace taxishare::labels {

inline void visit_last_stop(Worker& worker, Slot& slot, const Ahead& route) {
    const Query& q = slot.q;
    Trial& trial = worker.trial;
    if (!has_room(q, route, route.k)) return;
    const i32* to = worker.row_to(slot.to_pickups, route.s[route.k].node);
    if (!may_beat(after_last_bound(q, route, least(to, q.pickups.width), 0, q.least), trial.best)) return;
    for (int p = 0; p < q.pickups.count; ++p) {
        if (!may_beat(after_last_bound(q, route, to[p], q.pickups.walk[p], q.onward[p]), trial.best)) continue;
        need_pd(worker, slot, p);
        try_after_last(q, trial, route, p, to[p]);
    }
}

}  // namespace taxishare::labels
