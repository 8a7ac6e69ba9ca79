# Phase pd: the distance from every pickup to every dropoff.

# Finds every pickup's PD-distances, front and `onward`. Returns false if the only pickup is the only dropoff.
cdef bint find_pd_distances(State* state) noexcept nogil:
    cdef Query* query = &state.query
    reserve(&query.pd, query.pickups.count, kept=0)
    for pickup in range(query.pickups.count):
        query.pd_row[pickup] = pickup
    if state.options.pd == BCH:
        pd_by_bch(state)
    else:
        pd_by_ch(state)
    for onward in query.onward:
        cover_onward(&query.least_onward, onward)
    return query.least_onward.drive < INFINITY_
