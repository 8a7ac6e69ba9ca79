# Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows.
#
# A row `to_pickups` holds the distances from a leg's start to all pickups, and `from_pickups` those from all pickups
# to its end; likewise for dropoffs. An insertion is "paired" if the dropoff directly follows the pickup in one leg,
# "later" if an old stop lies between them, and "after last" if both follow the last stop.

# A pickup that fits into a leg, with the vehicle's times there.
cdef struct PickupOption:
    i32 pickup
    i32 arr  # if the vehicle didn't stand
    i32 dep
    i32 from_pickup  # to the leg's end

# The pickups that are worth trying in one leg before the last stop.
cdef cppclass LegPickups:
    int pickup_after
    bint is_exact  # false while the vehicle is under way and its turning point unknown: times are lower bounds
    i32 turn_node
    i32 turn_time
    Boarding earliest  # no option is better in any respect
    vector[PickupOption] options

# One thread's best insertion so far, and its count of work.
cdef struct Trial:
    Insertion best
    Counters counters


# The bounds over no pickup at all.
cdef inline Boarding no_boarding() noexcept nogil:
    return Boarding(dep=INFINITY_, next_arr=INFINITY_, walk=INFINITY_, standing=0)


cdef inline void clear_pickups(LegPickups* leg_pickups) noexcept nogil:
    leg_pickups.options.clear()
    leg_pickups.earliest = no_boarding()


# Lowers `earliest` so that it bounds this boarding too.
cdef inline void cover_boarding(LegPickups* leg_pickups, Boarding boarding) noexcept nogil:
    cdef Boarding* earliest = &leg_pickups.earliest
    earliest.dep = min(earliest.dep, boarding.dep)
    earliest.next_arr = min(earliest.next_arr, boarding.next_arr)
    earliest.walk = min(earliest.walk, boarding.walk)
    earliest.standing = max(earliest.standing, boarding.standing)


cdef inline Boarding boarding_of(Query* query, PickupOption option) noexcept nogil:
    return Boarding(
        dep=option.dep,
        next_arr=option.dep + option.from_pickup,
        walk=query.pickups.walk[option.pickup],
        standing=standing_for(query, option.arr),
    )


# Whether a new stop that is left at `dep` may come directly before this old stop, which is `drive` ticks away.
# At one node, it must be over before the old stop opens.
cdef inline bint may_precede(Stop* next_stop, Time dep, Time drive) noexcept nogil:
    return drive > 0 or dep < next_stop.open


# The same for a dropoff after an old stop that is left at `dep`. One that joins that stop, or ends the route, may.
cdef inline bint fits_before_next(
    Query* query, RouteAhead* route, int dropoff_after, Time dep, Time to_dropoff, Time from_dropoff
) noexcept nogil:
    if to_dropoff == 0 or dropoff_after == route.last:
        return True
    return may_precede(&route.stops[dropoff_after + 1], dep + to_dropoff + query.rules.stop_time, from_dropoff)


# Whether the new riders fit in on leaving this stop.
cdef inline bint has_room(Query* query, RouteAhead* route, int position) noexcept nogil:
    TAXISHARE_ASSERT(0 <= position <= route.last)
    return route.stops[position].load + query.riders <= route.capacity


# A lower bound on all insertions with this boarding. A dropoff can only add to the delay, and no trip is shorter than
# the direct one.
cdef inline Cost boarding_bound(
    Query* query, RouteAhead* route, int pickup_after, Boarding boarding, Onward onward
) noexcept nogil:
    cdef Time wait = boarding.dep - query.time
    cdef Cost own_cost = rider_cost(query, wait, wait + onward.trip, boarding.walk)
    return own_cost + ripple(query, route, pickup_after + 1, boarding.next_arr, boarding.standing)


# Fills `leg_pickups` with the pickups that fit into the leg after a stop, and may still lead to the best insertion.
cdef void collect_pickups(
    Query* query,
    Trial* trial,
    RouteAhead* route,
    int pickup_after,
    i32* to_pickups,
    i32* from_pickups,
    LegPickups* leg_pickups,
) noexcept nogil:
    TAXISHARE_ASSERT(0 <= pickup_after < route.last)
    clear_pickups(leg_pickups)
    leg_pickups.pickup_after = pickup_after
    leg_pickups.is_exact = not under_way(route, pickup_after, query.now)
    if not has_room(query, route, pickup_after):
        return
    # The stop time is not taken off, since a pickup that joins the leg's start needs none.
    cdef Time leeway = route.stops[pickup_after + 1].latest_arr - route.stops[pickup_after].dep
    for pickup in range(query.pickups.count):
        to_pickup = to_pickups[pickup]
        from_pickup = from_pickups[pickup]
        if to_pickup + from_pickup > leeway:
            continue
        option = PickupOption(
            pickup=pickup,
            arr=pickup_arr(query, route, pickup_after, to_pickup),
            dep=pickup_dep(query, route, pickup_after, to_pickup, query.pickups.walk[pickup]),
            from_pickup=from_pickup,
        )
        boarding = boarding_of(query, option)
        if not may_beat(boarding_bound(query, route, pickup_after, boarding, query.onward[pickup]), &trial.best):
            continue
        leg_pickups.options.push_back(option)
        cover_boarding(leg_pickups, boarding)


# Replaces the lower bounds of a vehicle under way by exact times, and drops the pickups that then come too late.
# Its turning point must have been found, and from_turn[pickup] is the distance from there.
cdef void redirect(Query* query, RouteAhead* route, LegPickups* leg_pickups, i32* from_turn) noexcept nogil:
    TAXISHARE_ASSERT(not leg_pickups.is_exact and route.stops[0].turn_asked == query.now)
    leg_pickups.is_exact = True
    leg_pickups.turn_node = route.stops[0].turn_node
    leg_pickups.turn_time = route.stops[0].turn_time
    leg_pickups.earliest = no_boarding()
    cdef int kept = 0
    for option in leg_pickups.options:
        rider_ready = query.time + query.pickups.walk[option.pickup]
        option.arr = leg_pickups.turn_time + from_turn[option.pickup]
        option.dep = max(max(option.arr, query.time) + query.rules.stop_time, rider_ready)
        if option.dep + option.from_pickup > route.stops[1].latest_arr:
            continue
        leg_pickups.options[kept] = option
        kept += 1
        cover_boarding(leg_pickups, boarding_of(query, option))
    leg_pickups.options.resize(kept)


# Counts an insertion with a pickup before the last stop as tried, and keeps it if it is the best so far.
cdef inline void offer_option(
    Query* query,
    Trial* trial,
    RouteAhead* route,
    LegPickups* leg_pickups,
    PickupOption option,
    int dropoff_after,
    int dropoff,
    i32 to_dropoff,
    i32 from_dropoff,
    Cost cost,
) noexcept nogil:
    trial.counters.insertions_tried += 1
    if cost > trial.best.cost:
        return
    cdef Insertion insertion = Insertion(
        cost=cost,
        vehicle=route.vehicle,
        pickup_after=leg_pickups.pickup_after,
        dropoff_after=dropoff_after,
        pickup_walk=query.pickups.walk[option.pickup],
        dropoff_walk=query.dropoffs.walk[dropoff],
        pickup=option.pickup,
        dropoff=dropoff,
        pickup_arr=option.arr,
        from_pickup=option.from_pickup,
        to_dropoff=to_dropoff,
        from_dropoff=from_dropoff,
        turn_node=leg_pickups.turn_node,
        turn_time=leg_pickups.turn_time,
    )
    offer(&trial.best, insertion)


# A lower bound on all paired insertions with this boarding. No dropoff is nearer to the leg's end than
# `least_from_dropoff`.
cdef inline Cost paired_bound(
    Query* query, RouteAhead* route, int pickup_after, Boarding boarding, Onward onward, Time least_from_dropoff
) noexcept nogil:
    # By way of a dropoff, the leg's end is no nearer to the pickup than it is directly.
    cdef Time from_pickup = boarding.next_arr - boarding.dep
    cdef Time from_dropoff = max(least_from_dropoff, from_pickup - onward.drive)
    return paired_cost(
        query,
        route,
        pickup_after,
        boarding.dep,
        boarding.standing,
        boarding.walk,
        onward.drive,
        onward.trip,
        from_dropoff,
    )


# Tries every dropoff directly after this pickup. Needs the pickup's PD-distances.
cdef void try_paired(
    Query* query, Trial* trial, RouteAhead* route, LegPickups* leg_pickups, PickupOption option, i32* from_dropoffs
) noexcept nogil:
    cdef int pickup_after = leg_pickups.pickup_after
    cdef i32* drives = distances(query, option.pickup)
    cdef Stop* next_stop = &route.stops[pickup_after + 1]
    cdef Time leeway = next_stop.latest_arr - option.dep - query.rules.stop_time
    cdef Time pickup_standing = standing_for(query, option.arr)
    for dropoff in range(query.dropoffs.count):
        drive = drives[dropoff]
        from_dropoff = from_dropoffs[dropoff]
        if drive + from_dropoff > leeway:
            continue
        if drive == 0:  # the model allows no dropoff at the pickup's node
            continue
        if not may_precede(next_stop, option.dep + drive + query.rules.stop_time, from_dropoff):
            continue
        dropoff_walk = query.dropoffs.walk[dropoff]
        walks = query.pickups.walk[option.pickup] + dropoff_walk
        cost = paired_cost(
            query, route, pickup_after, option.dep, pickup_standing, walks, drive, drive + dropoff_walk, from_dropoff
        )
        offer_option(query, trial, route, leg_pickups, option, pickup_after, dropoff, drive, from_dropoff, cost)


# A lower bound on all insertions with this boarding and a dropoff after a later stop, from landmarks.
cdef Cost later_bound(
    Problem* problem, Query* query, RouteAhead* route, int pickup_after, int dropoff_after, Boarding boarding
) noexcept nogil:
    cdef Landmarks landmarks = problem.car_landmarks
    cdef i16* stop_marks = marks_of(landmarks, route.stops[dropoff_after].node)
    cdef Time to_dropoff = landmark_bound(landmarks, stop_marks, query.dropoffs.low_marks)
    cdef Time from_dropoff = 0
    if dropoff_after < route.last:
        # No way by a dropoff is shorter than the leg itself.
        next_stop = &route.stops[dropoff_after + 1]
        from_dropoff = landmark_bound(landmarks, query.dropoffs.high_marks, marks_of(landmarks, next_stop.node))
        from_dropoff = max(from_dropoff, next_stop.drive - to_dropoff)
    cdef Carried carried = carry(query, route, pickup_after, dropoff_after, boarding)
    return later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, dropoff_walk=0)


# Tries every pickup of a leg with every dropoff after a later stop. The riders must fit in as far as that stop.
# After the last stop, `from_dropoffs` is not read.
cdef void try_later(
    Query* query,
    Trial* trial,
    RouteAhead* route,
    LegPickups* leg_pickups,
    int dropoff_after,
    i32* to_dropoffs,
    i32* from_dropoffs,
) noexcept nogil:
    if leg_pickups.options.empty():
        return
    TAXISHARE_ASSERT(has_room(query, route, dropoff_after - 1))
    cdef int pickup_after = leg_pickups.pickup_after
    cdef bint is_last = dropoff_after == route.last
    cdef bint can_stay_on_board = has_room(query, route, dropoff_after)
    cdef Boarding earliest = leg_pickups.earliest
    cdef Carried least_carried = carry(query, route, pickup_after, dropoff_after, earliest)
    cdef i32 joinable_node = route.stops[pickup_after].node if can_join(route, pickup_after, query.time) else NONE
    cdef i32 from_dropoff
    cdef bint is_new_stop
    for dropoff in range(query.dropoffs.count):
        to_dropoff = to_dropoffs[dropoff]
        from_dropoff = 0 if is_last else from_dropoffs[dropoff]
        walk = query.dropoffs.walk[dropoff]
        # A new stop must have been reached by the searches, and needs seats up to it.
        if to_dropoff > 0 and (to_dropoff + from_dropoff >= INFINITY_ or not can_stay_on_board):
            continue
        if not fits_before_next(query, route, dropoff_after, least_carried.dep, to_dropoff, from_dropoff):
            continue
        bound = later_cost(query, route, dropoff_after, earliest, least_carried, to_dropoff, from_dropoff, walk)
        if not may_beat(bound, &trial.best):
            continue
        for option in leg_pickups.options:
            pickup_node = query.pickups.node[option.pickup]
            if pickup_node == query.dropoffs.node[dropoff]:
                continue
            is_new_stop = pickup_node != joinable_node
            if is_new_stop and not may_precede(&route.stops[pickup_after + 1], option.dep, option.from_pickup):
                continue
            boarding = boarding_of(query, option)
            carried = carry(query, route, pickup_after, dropoff_after, boarding)
            if not fits_before_next(query, route, dropoff_after, carried.dep, to_dropoff, from_dropoff):
                continue
            cost = later_cost(query, route, dropoff_after, boarding, carried, to_dropoff, from_dropoff, walk)
            offer_option(
                query, trial, route, leg_pickups, option, dropoff_after, dropoff, to_dropoff, from_dropoff, cost
            )


# A lower bound on all insertions after the last stop whose pickup is `to_pickup` ticks from it.
# The dropoff's walk is charged as the drive that costs as much, so it enters both the detour and the trip.
cdef inline Cost after_last_bound(
    Query* query, RouteAhead* route, Time to_pickup, Time walk, Onward onward
) noexcept nogil:
    cdef Time dep = pickup_dep(query, route, route.last, to_pickup, walk)
    cdef Time wait = dep - query.time
    cdef Time pickup_standing = standing_for(query, pickup_arr(query, route, route.last, to_pickup))
    # Only the real drive counts against the end of the shift.
    cdef Time walk_as_drive = onward.weighted_trip - onward.drive
    cdef Cost detour_cost = extension(query, route, dep + onward.drive, pickup_standing) + COST_PER_TICK * walk_as_drive
    return (
        detour_cost
        + query.rules.tau * (wait + onward.weighted_trip)
        + query.rules.omega * walk
        + penalties(query, wait, wait + onward.trip)
    )


# Tries a pickup after the last stop with each dropoff of its front, which must have been found.
cdef void try_after_last(Query* query, Trial* trial, RouteAhead* route, int pickup, i32 to_pickup) noexcept nogil:
    TAXISHARE_ASSERT(has_room(query, route, route.last))
    cdef int last = route.last
    cdef i32 pickup_walk = query.pickups.walk[pickup]
    cdef i32 arr = pickup_arr(query, route, last, to_pickup)
    cdef Time dep = pickup_dep(query, route, last, to_pickup, pickup_walk)
    cdef Time pickup_standing = standing_for(query, arr)
    for dropoff in front(query, pickup):
        drive = distances(query, pickup)[dropoff]
        dropoff_walk = query.dropoffs.walk[dropoff]
        walks = pickup_walk + dropoff_walk
        cost = paired_cost(query, route, last, dep, pickup_standing, walks, drive, drive + dropoff_walk, from_dropoff=0)
        trial.counters.insertions_tried += 1
        if cost > trial.best.cost:
            continue
        insertion = Insertion(
            cost=cost,
            vehicle=route.vehicle,
            pickup_after=last,
            dropoff_after=last,
            pickup_walk=pickup_walk,
            dropoff_walk=dropoff_walk,
            pickup=pickup,
            dropoff=dropoff,
            pickup_arr=arr,
            from_pickup=0,
            to_dropoff=drive,
            from_dropoff=0,
            turn_node=0,
            turn_time=0,
        )
        offer(&trial.best, insertion)


cdef enum:
    # A rehearsal tries insertions on lower bounds, to see whether exact distances are worth their price.
    # During it, the best insertion belongs to this vehicle, which loses every tie.
    REHEARSAL_VEHICLE = INFINITY_


# Returns the true best insertion, which `end_rehearsal` needs.
cdef inline Insertion begin_rehearsal(Trial* trial) noexcept nogil:
    cdef Insertion known = trial.best
    trial.best.vehicle = REHEARSAL_VEHICLE
    return known


# Puts the true best insertion back. Returns whether the rehearsal found one that costs no more.
cdef inline bint end_rehearsal(Trial* trial, Insertion known) noexcept nogil:
    cdef bint has_improved = trial.best.vehicle != REHEARSAL_VEHICLE
    trial.best = known
    return has_improved
