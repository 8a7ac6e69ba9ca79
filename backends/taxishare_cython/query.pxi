# All that is known about one request apart from the fleet.

# Pickups or dropoffs, sorted by walk and then by row: the order in which they win ties.
cdef cppclass Points:
    vector[i32] node, walk
    int count
    int width  # the count, rounded up to whole bundles
    # The least and greatest of their marks bound the distances to and from all of them.
    i16 low[MARKS]
    i16 high[MARKS]

# Lower bounds on what follows a pickup, each the least over the dropoffs.
cdef struct Onward:
    i32 drive  # dist(p, d)
    i32 trip  # dist(p, d) + wd
    i32 value  # dist(p, d) + the drive that costs as much as wd

cdef cppclass Query:
    Rules rules
    i32 origin, destination, riders
    Time t, max_trip
    Points pickups, dropoffs
    vector[i32] walk_value  # by dropoff: see Onward.value
    vector[Onward] onward  # by pickup
    Onward least
    # A pickup's row holds its PD-distances, then its front. `pd_row` is -1 until that row is computed.
    Rows pd
    vector[i32] pd_row, front_size


cdef inline Onward nowhere() noexcept nogil:
    return Onward(INFINITY_, INFINITY_, INFINITY_)


cdef inline Onward cover(Onward a, Onward b) noexcept nogil:
    return Onward(min(a.drive, b.drive), min(a.trip, b.trip), min(a.value, b.value))


cdef inline i32* distances(Query* q, int p) noexcept nogil:
    return row_at(&q.pd, q.pd_row[p])


cdef inline i32* front(Query* q, int p) noexcept nogil:
    return distances(q, p) + q.dropoffs.width


# The front: the dropoffs that are nearer than all before them. After the last stop, any other is beaten by an
# earlier one that costs no more and is no less feasible.
cdef void find_front(Query* q, int p) noexcept nogil:
    cdef i32* row = distances(q, p)
    cdef Onward bounds = nowhere()
    cdef int d, size = 0
    for d in range(q.dropoffs.count):
        if row[d] < bounds.drive and row[d] != 0:
            bounds = cover(bounds, Onward(row[d], row[d] + q.dropoffs.walk[d], row[d] + q.walk_value[d]))
            row[q.dropoffs.width + size] = d
            size += 1
    q.front_size[p] = size
    q.onward[p] = bounds
