// Phase pd: the distance from every pickup to every dropoff.
#pragma once

#include "pd_bch.hpp"
#include "pd_ch.hpp"

namespace taxishare::karri {

// False if the only pickup is the only dropoff.
inline bool find_pd_distances(State& state, Time direct) {
    Query& q = state.q;
    q.pd.reserve(q.pickups.count);
    for (int p = 0; p < q.pickups.count; ++p) q.pd_row[p] = p;
    if (state.options.pd == kBch)
        pd_by_bch(state, direct);
    else
        pd_by_ch(state);
    for (Onward onward : q.onward) q.least.cover(onward);
    return q.least.drive < kInfinity;
}

}  // namespace taxishare::karri
