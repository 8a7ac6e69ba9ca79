# Trying insertions, given rows of distances. Both algorithms end here; they differ in how they get the rows.

cdef struct Option:
    i32 p, arrival, ready
    i32 back  # from the pickup to the leg's end

# The pickups that are worth trying in one leg before the last stop.
cdef cppclass Pickups:
    int i
    bint exact  # false while the vehicle is under way and its turning point unknown
    i32 turn_node, turn_time
    Boarding earliest  # no option is better in any respect
    vector[Option] options

# One thread's best insertion, and its count of work.
cdef struct Trial:
    Insertion best
    Counters counters


cdef inline Boarding boarding_of(Query* q, Option option) noexcept nogil:
    return Boarding(option.ready, option.ready + option.back, q.pickups.walk[option.p])


cdef void find_earliest(Query* q, Pickups* pickups) noexcept nogil:
    cdef Boarding old = Boarding(INFINITY_, INFINITY_, INFINITY_), own
    cdef Option option
    for option in pickups.options.data()[:pickups.options.size()]:
        own = boarding_of(q, option)
        old = Boarding(min(old.ready, own.ready), min(old.reach, own.reach), min(old.walk, own.walk))
    pickups.earliest = old


cdef inline bint has_room(Query* q, Ahead* route, int m) noexcept nogil:
    return route.s[m].load + q.riders <= route.capacity


cdef void collect_pickups(
    Query* q, Trial* trial, Ahead* route, int i, i32* to, i32* back, Pickups* pickups
) noexcept nogil:
    cdef Time walk, ready, leeway = route.s[i + 1].latest - route.s[i].dep
    cdef Cost rider
    cdef int p
    pickups.options.clear()
    pickups.i, pickups.exact = i, i > 0 or route.s[0].dep >= q.t
    if not has_room(q, route, i):
        return
    for p in range(q.pickups.count):
        if to[p] + back[p] > leeway:
            continue
        walk = q.pickups.walk[p]
        ready = ready_at(q, route, i, to[p], walk)
        # A dropoff can only add to the delay, and no trip is shorter than the direct one.
        rider = rider_cost(q, ready - q.t, ready - q.t + q.onward[p].trip, walk)
        if may_beat(ripple(q, route, i + 1, ready + back[p]) + rider, &trial.best):
            pickups.options.push_back(Option(p, arrival_at(q, route, i, to[p]), ready, back[p]))
    find_earliest(q, pickups)


# Replaces the lower bounds of a vehicle under way. to[p] is the distance from the turning point to pickup p.
cdef void redirect(Query* q, Ahead* route, Pickups* pickups, i32* to) noexcept nogil:
    cdef Option option
    cdef int kept = 0
    pickups.exact, pickups.turn_node, pickups.turn_time = True, route.s[0].turn_node, route.s[0].turn_time
    for option in pickups.options.data()[:pickups.options.size()]:
        option.arrival = pickups.turn_time + to[option.p]
        option.ready = max(option.arrival + q.rules.stop_time, q.t + q.pickups.walk[option.p])
        if option.ready + option.back <= route.s[1].latest:
            pickups.options[kept] = option
            kept += 1
    pickups.options.resize(kept)
    find_earliest(q, pickups)


cdef inline void offer_option(
    Query* q, Trial* trial, Ahead* route, Pickups* pickups, Option option, int j, int d, i32 to, i32 back, Cost cost
) noexcept nogil:
    trial.counters.tried += 1
    if cost <= trial.best.cost:
        offer(&trial.best, Insertion(
            cost, route.vehicle, pickups.i, j, q.pickups.walk[option.p], q.dropoffs.walk[d], option.p, d,
            option.arrival, option.back, to, back, pickups.turn_node, pickups.turn_time,
        ))


# `back` is at most the distance from any dropoff to the next stop.
cdef inline Cost paired_bound(
    Query* q, Ahead* route, int i, Boarding boarding, Onward onward, Time back
) noexcept nogil:
    # By way of a dropoff, the next stop is no nearer than it is directly.
    cdef Time rest = max(back, boarding.reach - boarding.ready - onward.drive)
    return paired_cost(q, route, i, boarding.ready, boarding.walk, onward.drive, onward.trip, rest)


# Needs the pickup's PD-distances.
cdef void try_paired(Query* q, Trial* trial, Ahead* route, Pickups* pickups, Option option, i32* back) noexcept nogil:
    cdef i32* drive = distances(q, option.p)
    cdef int d, i = pickups.i
    cdef Time walk, room = route.s[i + 1].latest - option.ready - q.rules.stop_time
    cdef Cost cost
    for d in range(q.dropoffs.count):
        if drive[d] + back[d] > room or drive[d] == 0 or back[d] == 0:
            continue
        walk = q.dropoffs.walk[d]
        cost = paired_cost(
            q, route, i, option.ready, q.pickups.walk[option.p] + walk, drive[d], drive[d] + walk, back[d]
        )
        offer_option(q, trial, route, pickups, option, i, d, drive[d], back[d], cost)


# A bound on all dropoffs after stop j, from landmarks.
cdef Cost later_bound(Landmarks marks, Query* q, Ahead* route, int i, int j, Boarding boarding) noexcept nogil:
    cdef Time to = bound_between(marks, marks_of(marks, route.s[j].node), q.dropoffs.low), back = 0
    if j < route.k:
        back = bound_between(marks, q.dropoffs.high, marks_of(marks, route.s[j + 1].node))
        back = max(back, route.s[j + 1].drive - to)
    return later_cost(q, route, j, boarding, carry(q, route, i, j, boarding.reach), to, back, 0)


# Dropoffs after stop j > i. `back` is unused at the last stop. The riders must fit as far as stop j.
cdef void try_later(Query* q, Trial* trial, Ahead* route, Pickups* pickups, int j, i32* to, i32* back) noexcept nogil:
    if pickups.options.empty():
        return
    cdef bint last = j == route.k, room = has_room(q, route, j)
    cdef int d, i = pickups.i
    cdef Carried earliest = carry(q, route, i, j, pickups.earliest.reach)
    cdef Option option
    cdef i32 onward, walk
    for d in range(q.dropoffs.count):
        onward, walk = 0 if last else back[d], q.dropoffs.walk[d]
        if to[d] > 0 and (to[d] + onward >= INFINITY_ or not room or (not last and onward == 0)):
            continue
        if not may_beat(later_cost(q, route, j, pickups.earliest, earliest, to[d], onward, walk), &trial.best):
            continue
        for option in pickups.options.data()[:pickups.options.size()]:
            if option.back == 0 or q.pickups.node[option.p] == q.dropoffs.node[d]:
                continue
            boarding = boarding_of(q, option)
            cost = later_cost(q, route, j, boarding, carry(q, route, i, j, boarding.reach), to[d], onward, walk)
            offer_option(q, trial, route, pickups, option, j, d, to[d], onward, cost)


# A bound on pickup and dropoff after the last stop, with the pickup `to` ticks away.
cdef inline Cost after_last_bound(Query* q, Ahead* route, Time to, Time walk, Onward onward) noexcept nogil:
    cdef Time ready = ready_at(q, route, route.k, to, walk), wait = ready - q.t
    cdef Cost detour = extension(q, route, ready + onward.drive) + 100 * <Time>(onward.value - onward.drive)
    return detour + q.rules.tau * (wait + onward.value) + q.rules.omega * walk + penalties(q, wait, wait + onward.trip)


# Needs the pickup's front.
cdef void try_after_last(Query* q, Trial* trial, Ahead* route, int p, i32 to) noexcept nogil:
    cdef i32 d, drive, rest, k = route.k, walk = q.pickups.walk[p], arrival = arrival_at(q, route, k, to)
    cdef Time ready = ready_at(q, route, k, to, walk)
    for d in front(q, p)[:q.front_size[p]]:
        drive, rest = distances(q, p)[d], q.dropoffs.walk[d]
        cost = paired_cost(q, route, k, ready, walk + rest, drive, drive + rest, 0)
        trial.counters.tried += 1
        if cost <= trial.best.cost:
            offer(&trial.best, Insertion(cost, route.vehicle, k, k, walk, rest, p, d, arrival, 0, drive, 0, 0, 0))


# Between these two, an attempt on lower bounds shows whether exact distances are worth their price.
cdef inline Insertion begin_rehearsal(Trial* trial) noexcept nogil:
    cdef Insertion known = trial.best
    trial.best.vehicle = INFINITY_  # loses every tie
    return known


cdef inline bint has_improved(Trial* trial, Insertion known) noexcept nogil:
    cdef bint improved = trial.best.vehicle != INFINITY_
    trial.best = known
    return improved
