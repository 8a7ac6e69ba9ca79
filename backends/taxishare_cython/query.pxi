# All that is known about one request apart from the fleet.

# A request's pickups or its dropoffs, sorted by walk and then by row: the order in which they win ties.
# Kernels name a meeting point by its index here, which is also its lane in a row of distances.
cdef cppclass Points:
    vector[i32] node
    vector[i32] walk  # padded with zeros to `width`
    int count
    int width  # the count, rounded up to whole bundles
    # The least of their marks bound the distance to any of them, and the greatest the distance from any of them.
    i16 low_marks[MARKS]
    i16 high_marks[MARKS]

# Lower bounds on what follows a pickup. Each is the least over the dropoffs, and may come from a different one.
cdef struct Onward:
    i32 drive  # from the pickup to the dropoff
    i32 trip  # that drive plus the walk from the dropoff
    i32 weighted_trip  # that drive plus the dropoff's `walk_as_drive`

# One request. An engine reuses its queries, so that their vectors keep their memory.
cdef cppclass Query:
    Rules rules
    i32 origin
    i32 destination
    i32 riders
    Time now  # when it is made
    Time time  # when its riders can leave, which is later if they book ahead
    Time max_trip
    Points pickups
    Points dropoffs
    # By dropoff: the drive after a last stop that costs as much as its walk, rounded down. With it, one minimum over
    # the dropoffs bounds the cost of driving and walking together.
    vector[i32] walk_as_drive
    vector[Onward] onward  # by pickup
    Onward least_onward  # over all pickups
    # A pickup's row holds its PD-distances (its drives to all dropoffs), and then its front.
    Rows pd
    vector[i32] pd_row  # by pickup; NONE until that row is computed
    vector[i32] front_size  # by pickup


# The bounds over no dropoff at all.
cdef inline Onward no_onward() noexcept nogil:
    return Onward(drive=INFINITY_, trip=INFINITY_, weighted_trip=INFINITY_)


# Lowers these bounds so that they hold for the other's case too.
cdef inline void cover_onward(Onward* bounds, Onward other) noexcept nogil:
    bounds.drive = min(bounds.drive, other.drive)
    bounds.trip = min(bounds.trip, other.trip)
    bounds.weighted_trip = min(bounds.weighted_trip, other.weighted_trip)


# A pickup's PD-distances, by dropoff. They are valid until `pd` gets another row.
cdef inline i32* distances(Query* query, int pickup) noexcept nogil:
    TAXISHARE_ASSERT(query.pd_row[pickup] != NONE)
    return row_at(&query.pd, query.pd_row[pickup])


# A pickup's front: the dropoffs that are a shorter drive away than all that have no longer a walk. After a last
# stop, any other dropoff loses to an earlier one, which costs no more, is no less feasible and wins a tie.
cdef inline span[i32] front(Query* query, int pickup) noexcept nogil:
    return span[i32](distances(query, pickup) + query.dropoffs.width, query.front_size[pickup])


# Finds a pickup's front and its exact `onward` from its PD-distances.
cdef void find_front(Query* query, int pickup) noexcept nogil:
    TAXISHARE_ASSERT(query.pd.width == 2 * query.dropoffs.width)
    cdef i32* drives = distances(query, pickup)
    cdef i32* members = drives + query.dropoffs.width
    cdef Onward bounds = no_onward()
    cdef int size = 0
    for dropoff in range(query.dropoffs.count):
        drive = drives[dropoff]
        if drive >= bounds.drive or drive == 0:  # at 0, the dropoff is the pickup itself
            continue
        onward = Onward(
            drive=drive,
            trip=drive + query.dropoffs.walk[dropoff],
            weighted_trip=drive + query.walk_as_drive[dropoff],
        )
        cover_onward(&bounds, onward)
        members[size] = dropoff
        size += 1
    query.front_size[pickup] = size
    query.onward[pickup] = bounds
