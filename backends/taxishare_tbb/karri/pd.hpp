// Phase pd: the distance from every pickup to every dropoff.
#pragma once

#include "pd_bch.hpp"
#include "pd_ch.hpp"

namespace taxishare::karri {

// Finds every pickup's PD-distances, front and `onward`. Returns false if the only pickup is the only dropoff.
inline bool find_pd_distances(State& state, Time direct_drive) {
    Query& query = state.query;
    query.pd.reserve(query.pickups.count);
    for (int pickup = 0; pickup < query.pickups.count; ++pickup) query.pd_row[pickup] = pickup;
    if (state.options.pd == kBch)
        pd_by_bch(state, direct_drive);
    else
        pd_by_ch(state);
    for (Onward onward : query.onward) query.least_onward.cover(onward);
    return query.least_onward.drive < kInfinity;
}

}  // namespace taxishare::karri
