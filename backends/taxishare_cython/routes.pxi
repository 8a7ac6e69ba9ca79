# The fleet's routes, and how an insertion changes one.

cdef enum:
    WAYPOINT = -1  # in place of a stop's number: the vehicle only turned here, and nobody boards

cdef struct Stop:
    i32 node
    i32 number  # counts a vehicle's stops as they are planned, so it outlasts insertions
    i32 drive  # the length of the leg that ends here
    i32 arr
    i32 dep
    i32 open  # the vehicle doesn't arrive before; with time to spare, it stands at the stop before
    i32 due  # the latest arrival promised here; it can be earlier than `arr`
    i32 latest_arr  # the latest arrival that keeps every promise from here on, and the shift
    i32 load  # the riders on board on leaving
    i32 alighting  # the requests that end here
    i32 leg  # where the algorithm keeps the leg that starts here
    # The last turning point found on that leg, and the time that it was found for (INFINITY_ if none).
    i32 turn_node
    i32 turn_time
    i32 turn_asked

# A vehicle's stops. Those that it has passed are dropped only when it gets its next insertion.
cdef cppclass Route:
    vector[Stop] stops
    i32 capacity  # 0 for a vehicle that takes no more riders, whatever its load
    i32 shift_end  # never before its last departure
    i32 next_number  # for the next new stop

# A route as a request sees it: stops[0] is the stop that the vehicle is at or has last left, and stops[last] ends it.
# Looking changes nothing, so a quote leaves no trace. The view is valid until the vehicle's next insertion.
cdef struct RouteAhead:
    Stop* stops
    int last
    int passed  # how many stops of the stored route come before stops[0]
    int vehicle
    i32 capacity
    i32 shift_end

# A way to serve a request, with the distances that applying it needs.
cdef struct Insertion:
    # The model's order compares these, from the first to the last.
    Cost cost
    i32 vehicle
    i32 pickup_after  # positions in the RouteAhead
    i32 dropoff_after
    i32 pickup_walk
    i32 dropoff_walk
    i32 pickup  # indices of the query's meeting points
    i32 dropoff

    i32 pickup_arr  # if the vehicle didn't stand
    i32 from_pickup  # to the next old stop; read only if the dropoff comes after that stop
    i32 to_dropoff  # from the stop before it, which may be the pickup
    i32 from_dropoff  # to the next old stop, if there is one
    i32 turn_node  # the turning point; read only if the vehicle is already driving the leg of the pickup
    i32 turn_time

# An insertion that can be applied without its query. With no vehicle, it changes nothing.
cdef struct Change:
    Insertion insertion
    i32 now  # like the time, as in the query
    i32 time
    i32 riders
    i32 pickup_node
    i32 dropoff_node
    i32 pickup_due
    i32 dropoff_due

# A row of the result of `stops()`.
cdef struct StopRow:
    i32 vehicle
    i32 node  # a row
    i32 arr
    i32 dep
    i32 load
    i32 number

# A row of what `routes()` gives and `set_routes()` takes: a stop, and then the fields of its route.
cdef struct PlanRow:
    i32 vehicle
    i32 node  # a row
    i32 arr
    i32 dep
    i32 number
    i32 drive
    i32 open
    i32 due
    i32 load
    i32 alighting
    i32 capacity
    i32 shift_end
    i32 next_number

cdef cppclass Fleet:
    vector[Route] routes  # by vehicle
    Problem* problem
    bint keeps_past  # only a fleet that keeps its past can list all its stops
    vector[StopRow] past


# Whether a pickup at this stop's node would join it: the vehicle must still be there when the riders can leave.
cdef inline bint can_join(RouteAhead* route, int position, Time time) noexcept nogil:
    if position > 0:
        return route.stops[position].dep >= time
    return route.stops[0].dep > time and route.stops[0].number != WAYPOINT


# When the vehicle begins to drive the leg after this stop: just in time.
cdef inline Time sets_off(RouteAhead* route, int position) noexcept nogil:
    return route.stops[position + 1].arr - route.stops[position + 1].drive


# How long it will yet stand before that.
cdef inline Time standing(RouteAhead* route, int position, Time now) noexcept nogil:
    return max(0, sets_off(route, position) - max(route.stops[position].dep, now))


# When it could leave this stop's node for a new stop. If it is under way, when it did leave.
cdef inline Time free_at(RouteAhead* route, int position, Time now) noexcept nogil:
    cdef Time stays_until = now if position == route.last else min(now, sets_off(route, position))
    return max(route.stops[position].dep, stays_until)


# Whether the vehicle is already driving the leg after this stop, so that it would set off from a turning point.
cdef inline bint under_way(RouteAhead* route, int position, Time now) noexcept nogil:
    return position == 0 and route.last > 0 and sets_off(route, 0) < now


# Stands for "none found".
cdef inline Insertion no_insertion() noexcept nogil:
    cdef Insertion insertion
    memset(&insertion, 0, sizeof(Insertion))
    insertion.cost = NEVER
    insertion.vehicle = NONE
    return insertion


cdef inline Change no_change() noexcept nogil:
    cdef Change change
    memset(&change, 0, sizeof(Change))
    change.insertion = no_insertion()
    return change


# Whether a route keeps the model's schedule, promises, capacity and shift. For assertions after an insertion.
cdef inline bint is_sound(Route* route, Time stop_time) noexcept nogil:
    for position in range(1, <int>route.stops.size()):
        before = &route.stops[position - 1]
        stop = &route.stops[position]
        if stop.drive < 0 or stop.arr != max(before.dep + stop.drive, stop.open):
            return False
        if stop.dep < stop.arr + stop_time or stop.arr > stop.latest_arr:
            return False
        if before.load < 0 or 0 < route.capacity < before.load:
            return False
    return route.stops.back().load == 0 and route.stops.back().dep <= route.shift_end


# Adds a stop that is `drive` ticks after the one before it. `reschedule` gives it its times.
cdef void insert_stop(Route* route, int position, i32 node, i32 drive) noexcept nogil:
    cdef Stop stop = Stop(
        node=node,
        number=route.next_number,
        drive=drive,
        arr=0,
        dep=0,
        open=0,
        due=INFINITY_,
        latest_arr=0,
        load=route.stops[position - 1].load if position > 0 else 0,
        alighting=0,
        leg=NONE,
        turn_node=0,
        turn_time=0,
        turn_asked=INFINITY_,
    )
    route.next_number += 1
    route.stops.insert(route.stops.begin() + position, stop)


cdef void start_fleet(Fleet* fleet, Problem* problem, bint keeps_past) noexcept nogil:
    fleet.problem = problem
    fleet.keeps_past = keeps_past
    fleet.routes.resize(problem.fleet_size)
    for index in range(problem.fleet_size):
        vehicle = problem.vehicles[index]
        route = &fleet.routes[index]
        route.capacity = vehicle.capacity
        route.shift_end = vehicle.end
        insert_stop(route, position=0, node=problem.node_of_row[vehicle.location], drive=0)
        route.stops[0].arr = vehicle.start
        route.stops[0].dep = vehicle.start


# The vehicle's route as a request that is made now sees it.
cdef inline RouteAhead ahead(Fleet* fleet, int vehicle, Time now) noexcept nogil:
    TAXISHARE_ASSERT(0 <= vehicle < <i64>fleet.routes.size())
    cdef Route* route = &fleet.routes[vehicle]
    cdef int last = route.stops.size() - 1
    cdef int passed = 0
    while passed < last and route.stops[passed + 1].arr < now:
        passed += 1
    return RouteAhead(
        stops=&route.stops[passed],
        last=last - passed,
        passed=passed,
        vehicle=vehicle,
        capacity=route.capacity,
        shift_end=route.shift_end,
    )


cdef inline Stop* last_stop(Fleet* fleet, int vehicle) noexcept nogil:
    return &fleet.routes[vehicle].stops.back()


cdef inline StopRow stop_row(Fleet* fleet, int vehicle, Stop* stop) noexcept nogil:
    return StopRow(
        vehicle=vehicle,
        node=fleet.problem.row_of_node[stop.node],
        arr=stop.arr,
        dep=stop.dep,
        load=stop.load,
        number=stop.number,
    )


cdef void retire(Fleet* fleet, int vehicle, Stop* stop) noexcept nogil:
    if fleet.keeps_past:
        fleet.past.push_back(stop_row(fleet, vehicle, stop))


# Replaces the first stop, whose departure has passed, by the turning point. A standing vehicle turns where it is.
cdef void set_off_from_waypoint(Fleet* fleet, Route* route, Change* change, bint is_under_way) noexcept nogil:
    cdef Stop* start = &route.stops[0]
    retire(fleet, change.insertion.vehicle, start)
    if is_under_way:
        start.node = change.insertion.turn_node
        start.dep = change.insertion.turn_time
    else:
        start.dep = change.now
    TAXISHARE_ASSERT(start.dep >= change.now)
    start.arr = start.dep
    start.number = WAYPOINT


# Renews the times of the stops after this position, and then the latest arrivals of all, from the last backwards.
cdef void reschedule(Route* route, int after, i32 stop_time) noexcept nogil:
    cdef Stop* stops = route.stops.data()
    cdef int count = route.stops.size()
    cdef int position
    for position in range(after + 1, count):
        before = &stops[position - 1]
        stop = &stops[position]
        before.turn_asked = INFINITY_  # the leg has changed, or its times have
        stop.arr = max(before.dep + stop.drive, stop.open)
        stop.dep = max(stop.dep, stop.arr + stop_time)
    cdef i32 latest_dep = route.shift_end
    for position in reversed(range(1, count)):
        stop = &stops[position]
        # A stop that is already later than its due may stay as late as it is.
        stop.latest_arr = min(max(stop.due, stop.arr), latest_dep - stop_time)
        latest_dep = stop.latest_arr - stop.drive


# Applies a feasible insertion, and notes the numbers of its pickup stop and dropoff stop in the decision.
cdef void apply_change(Fleet* fleet, Change* change, Decision* decision) noexcept nogil:
    cdef Insertion* insertion = &change.insertion
    cdef int pickup_after = insertion.pickup_after
    cdef int dropoff_after = insertion.dropoff_after
    cdef RouteAhead old = ahead(fleet, insertion.vehicle, change.now)
    TAXISHARE_ASSERT(0 <= pickup_after <= dropoff_after <= old.last)
    TAXISHARE_ASSERT(change.pickup_node != change.dropoff_node)
    cdef bint pickup_joins = (
        change.pickup_node == old.stops[pickup_after].node and can_join(&old, pickup_after, change.time)
    )
    cdef bint dropoff_joins = dropoff_after > pickup_after and change.dropoff_node == old.stops[dropoff_after].node
    cdef bint is_under_way = under_way(&old, pickup_after, change.now)

    # From here on, positions in the stored route are those of the insertion, and `old.stops` is invalid.
    cdef Route* route = &fleet.routes[insertion.vehicle]
    cdef int position
    for position in range(old.passed):
        retire(fleet, insertion.vehicle, &route.stops[position])
    route.stops.erase(route.stops.begin(), route.stops.begin() + old.passed)
    if pickup_after == 0 and route.stops[0].dep < change.now:
        set_off_from_waypoint(fleet, route, change, is_under_way)

    # The old stops that follow the pickup and the dropoff are reached from these.
    if pickup_after < dropoff_after:
        route.stops[pickup_after + 1].drive = insertion.from_pickup
    if not dropoff_joins and dropoff_after < old.last:
        route.stops[dropoff_after + 1].drive = insertion.from_dropoff

    cdef int pickup_position = pickup_after
    cdef int dropoff_position = dropoff_after
    if not pickup_joins:
        pickup_position += 1
        dropoff_position += 1
        insert_stop(route, pickup_position, change.pickup_node, insertion.pickup_arr - route.stops[pickup_after].dep)
        route.stops[pickup_position].open = change.time
    if not dropoff_joins:
        dropoff_position += 1
        insert_stop(route, dropoff_position, change.dropoff_node, insertion.to_dropoff)

    cdef Stop* pickup_stop = &route.stops[pickup_position]
    cdef Stop* dropoff_stop = &route.stops[dropoff_position]
    pickup_stop.dep = max(pickup_stop.dep, change.time + insertion.pickup_walk)
    pickup_stop.due = min(pickup_stop.due, change.pickup_due)
    dropoff_stop.due = min(dropoff_stop.due, change.dropoff_due)
    dropoff_stop.alighting += 1
    for position in range(pickup_position, dropoff_position):
        route.stops[position].load += change.riders
    reschedule(route, pickup_after, fleet.problem.rules.stop_time)
    TAXISHARE_ASSERT(is_sound(route, fleet.problem.rules.stop_time))
    decision.pickup_stop = pickup_stop.number
    decision.dropoff_stop = dropoff_stop.number


cdef i64 count_stops(Fleet* fleet) noexcept nogil:
    cdef i64 count = fleet.past.size()
    for vehicle in range(fleet.problem.fleet_size):
        count += fleet.routes[vehicle].stops.size()
    return count


# Writes all stops, past and planned, to `count_stops` rows. Those of a vehicle come in the order driven.
cdef void list_stops(Fleet* fleet, StopRow* rows) noexcept nogil:
    TAXISHARE_ASSERT(fleet.keeps_past)
    cdef i64 written = 0
    for row in fleet.past:
        rows[written] = row
        written += 1
    for vehicle in range(fleet.problem.fleet_size):
        route = &fleet.routes[vehicle]
        for position in range(<int>route.stops.size()):
            rows[written] = stop_row(fleet, vehicle, &route.stops[position])
            written += 1


# Writes the stored route of a vehicle, with a row for each stop.
cdef void list_plan(Fleet* fleet, int vehicle, PlanRow* rows) noexcept nogil:
    cdef Problem* problem = fleet.problem
    cdef Route* route = &fleet.routes[vehicle]
    for position in range(<int>route.stops.size()):
        stop = &route.stops[position]
        rows[position] = PlanRow(
            vehicle=vehicle,
            node=problem.row_of_node[stop.node],
            arr=stop.arr,
            dep=stop.dep,
            number=stop.number,
            drive=stop.drive,
            open=stop.open,
            due=stop.due,
            load=stop.load,
            alighting=stop.alighting,
            capacity=route.capacity,
            shift_end=route.shift_end,
            next_number=route.next_number,
        )


# The rows from `first` on that belong to one vehicle.
cdef inline span[PlanRow] plan_at(span[PlanRow] rows, i64 first) noexcept nogil:
    cdef i64 end = first + 1
    while end < <i64>rows.size() and rows[end].vehicle == rows[first].vehicle:
        end += 1
    return span[PlanRow](&rows[first], end - first)


# Replaces a vehicle's route. None of its old stops goes to the past.
cdef void set_plan(Fleet* fleet, span[PlanRow] plan) noexcept nogil:
    cdef Route* route = &fleet.routes[plan[0].vehicle]
    route.stops.clear()
    for row in plan:
        insert_stop(route, route.stops.size(), fleet.problem.node_of_row[row.node], row.drive)
        stop = &route.stops.back()
        stop.number = row.number
        stop.arr = row.arr
        stop.dep = row.dep
        stop.open = row.open
        stop.due = row.due
        stop.load = row.load
        stop.alighting = row.alighting
    route.capacity = plan[0].capacity
    route.shift_end = plan[0].shift_end
    route.next_number = plan[0].next_number
    reschedule(route, after=0, stop_time=fleet.problem.rules.stop_time)
    TAXISHARE_ASSERT(is_sound(route, fleet.problem.rules.stop_time))
