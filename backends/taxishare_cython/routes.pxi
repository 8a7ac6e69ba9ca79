# The fleet's routes, and how an insertion changes one.

cdef enum:
    WAYPOINT = -1

cdef struct Stop:
    i32 node, number
    i32 drive  # the leg that ends here
    i32 arr, dep, due
    i32 latest  # the latest arrival that keeps every promise from here on, and the shift
    i32 load, alighting
    i32 leg  # where the algorithm keeps the leg that starts here
    i32 turn_node, turn_time, turn_asked  # the last turning point found on that leg

cdef cppclass Route:
    vector[Stop] stops
    i32 capacity, end, planned

# A route as a request sees it: s[0] to s[k]. Looking changes nothing, so a quote leaves no trace.
cdef struct Ahead:
    Stop* s
    int k, first, vehicle
    i32 capacity, end

# Places in a route, with the distances that applying them needs. `p` and `d` index the meeting points.
cdef struct Insertion:
    Cost cost
    i32 vehicle, i, j, pickup_walk, dropoff_walk, p, d
    i32 arrival  # at the pickup
    i32 from_pickup, to_dropoff, from_dropoff, turn_node, turn_time

# An insertion that needs nothing else to be applied. With no vehicle, it changes nothing.
cdef struct Change:
    Insertion at
    i32 time, riders, pickup, dropoff, pickup_due, dropoff_due

cdef struct StopRow:
    i32 vehicle, node, arr, dep, load, number

cdef cppclass Fleet:
    vector[Route] routes
    bint keeps_past
    vector[StopRow] past


cdef inline Insertion no_insertion() noexcept nogil:
    return Insertion(NEVER, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


cdef inline bint can_join(Ahead* route, int i, Time t) noexcept nogil:
    return i > 0 or (route.s[0].dep > t and route.s[0].number != WAYPOINT)


cdef void insert_stop(Route* route, int position, i32 node, i32 drive) noexcept nogil:
    cdef i32 load = route.stops[position - 1].load if position else 0
    cdef Stop stop = Stop(node, route.planned, drive, 0, 0, INFINITY_, 0, load, 0, -1, 0, 0, INFINITY_)
    route.stops.insert(route.stops.begin() + position, stop)
    route.planned += 1


cdef void start_fleet(Fleet* fleet, Problem* problem, bint keeps_past) noexcept nogil:
    cdef int index
    fleet.keeps_past = keeps_past
    fleet.routes.resize(problem.fleet_size)
    for index in range(problem.fleet_size):
        vehicle, route = problem.vehicles[index], &fleet.routes[index]
        route.capacity, route.end = vehicle.capacity, vehicle.end
        insert_stop(route, 0, problem.node_of_row[vehicle.location], 0)
        route.stops[0].arr = route.stops[0].dep = vehicle.start


cdef inline Ahead ahead(Fleet* fleet, int vehicle, Time t) noexcept nogil:
    cdef Route* route = &fleet.routes[vehicle]
    cdef int first = 0, last = route.stops.size() - 1
    while first < last and route.stops[first + 1].arr < t:
        first += 1
    return Ahead(&route.stops[first], last - first, first, vehicle, route.capacity, route.end)


cdef inline Stop* last_stop(Fleet* fleet, int vehicle) noexcept nogil:
    return &fleet.routes[vehicle].stops.back()


cdef void note_stops(vector[StopRow]* rows, Problem* problem, int vehicle, Stop* stops, int count) noexcept nogil:
    cdef Stop stop
    for stop in stops[:count]:
        rows.push_back(StopRow(vehicle, problem.row_of_node[stop.node], stop.arr, stop.dep, stop.load, stop.number))


cdef void reschedule(Route* route, int after, i32 stop_time) noexcept nogil:
    cdef Stop* s = route.stops.data()
    cdef int m, count = route.stops.size()
    cdef i32 latest_dep = route.end
    for m in range(after + 1, count):
        s[m - 1].turn_asked = INFINITY_
        s[m].arr = s[m - 1].dep + s[m].drive
        s[m].dep = max(s[m].dep, s[m].arr + stop_time)
    for m in range(count - 1, 0, -1):
        s[m].latest = min(max(s[m].due, s[m].arr), latest_dep - stop_time)
        latest_dep = s[m].latest - s[m].drive


# Notes the numbers of the pickup stop and the dropoff stop in the decision.
cdef void apply_change(Fleet* fleet, Problem* problem, Change* change, Decision* decision) noexcept nogil:
    cdef Insertion* at = &change.at
    cdef Ahead old = ahead(fleet, at.vehicle, change.time)
    cdef Route* route = &fleet.routes[at.vehicle]
    cdef bint new_pickup = change.pickup != old.s[at.i].node or not can_join(&old, at.i, change.time)
    cdef bint new_dropoff = at.i == at.j or change.dropoff != old.s[at.j].node
    cdef bint turns = at.i == 0 and old.s[0].dep < change.time
    cdef int m, pickup = at.i + new_pickup, dropoff = at.j + new_pickup + new_dropoff
    if fleet.keeps_past:
        note_stops(&fleet.past, problem, at.vehicle, route.stops.data(), old.first + turns)
    route.stops.erase(route.stops.begin(), route.stops.begin() + old.first)
    cdef Stop* s = route.stops.data()
    if turns:
        s[0].node = at.turn_node if old.k else s[0].node
        s[0].arr = s[0].dep = at.turn_time if old.k else change.time
        s[0].number = WAYPOINT
    if at.i < at.j:
        s[at.i + 1].drive = at.from_pickup
    if new_dropoff and at.j < old.k:
        s[at.j + 1].drive = at.from_dropoff
    if new_pickup:
        insert_stop(route, pickup, change.pickup, at.arrival - s[at.i].dep)
    if new_dropoff:
        insert_stop(route, dropoff, change.dropoff, at.to_dropoff)
    s = route.stops.data()
    s[pickup].dep = max(s[pickup].dep, change.time + at.pickup_walk)
    s[pickup].due = min(s[pickup].due, change.pickup_due)
    s[dropoff].due = min(s[dropoff].due, change.dropoff_due)
    s[dropoff].alighting += 1
    for m in range(pickup, dropoff):
        s[m].load += change.riders
    reschedule(route, at.i, problem.rules.stop_time)
    decision.pickup_stop, decision.dropoff_stop = s[pickup].number, s[dropoff].number
