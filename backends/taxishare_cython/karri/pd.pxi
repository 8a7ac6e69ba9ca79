# Phase pd: the distance from every pickup to every dropoff.

# False if the only pickup is the only dropoff.
cdef bint find_pd_distances(State* state) noexcept nogil:
    cdef Query* q = &state.q
    cdef int p
    reserve(&q.pd, q.pickups.count, 0)
    for p in range(q.pickups.count):
        q.pd_row[p] = p
    if state.options.pd == BCH:
        pd_by_bch(state)
    else:
        pd_by_ch(state)
    for p in range(q.pickups.count):
        q.least = cover(q.least, q.onward[p])
    return q.least.drive < INFINITY_
