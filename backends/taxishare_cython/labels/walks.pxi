# The meeting points around an origin or a destination, which preprocessing has found, or a search finds once.

cdef enum:
    # A walker remembers no more neighbourhoods once it holds this many meeting points, which take 8 MB.
    MOST_REMEMBERED = 1 << 20

# Where a node's meeting points lie among the remembered ones. If `end` is 0, they are not known.
cdef struct Neighbourhood:
    i32 begin
    i32 end

# Finds the allowed nodes within the walking radius: pickups in the walk graph from an origin, or dropoffs in the
# reversed one from a destination.
cdef cppclass Walker:
    Problem* problem
    Graph graph
    Graph prepared  # that graph's part of Problem.neighbourhoods
    i32 too_far  # the shortest walk beyond the radius
    vector[i32] shortest  # by node; `too_far` between searches
    vector[Arc] queue  # of nodes, each with the walk by which it was reached
    vector[Neighbourhood] neighbourhoods  # by node
    vector[Arc] remembered
    vector[u8] allowed  # by node, so that neighbours share a cache line


cdef void start_walker(Walker* walker, Problem* problem, Graph graph, Graph prepared) noexcept nogil:
    walker.problem = problem
    walker.graph = graph
    walker.prepared = prepared
    walker.too_far = min(problem.rules.radius, <Time>MAX_TICKS) + 1
    walker.shortest.assign(problem.nodes, walker.too_far)
    walker.queue.resize(1)
    walker.neighbourhoods.resize(problem.nodes)
    walker.allowed.resize(problem.nodes)
    for node in range(problem.nodes):
        walker.allowed[node] = problem.allowed[problem.row_of_node[node]]


cdef inline bint is_prepared(Problem* problem) noexcept nogil:
    return problem.rules.radius <= problem.neighbourhoods.radius


# Asks for both ends and the middle of the prepared neighbourhood that `labels_find_points` will read.
cdef inline void prefetch_points(Walker* walker, i32 source) noexcept nogil:
    if not is_prepared(walker.problem):
        return
    cdef span[Arc] points = arcs_of(walker.prepared, source)
    prefetch(points.data())
    prefetch(points.data() + points.size() // 2)
    prefetch(points.data() + points.size())


# Queues a node each time that it finds a shorter way there, and returns the length of the queue. So few nodes lie
# within a walk that taking some twice is quicker than keeping them in order.
cdef inline int explore(Walker* walker, i32 source) noexcept nogil:
    cdef i32* shortest = walker.shortest.data()
    cdef Graph graph = walker.graph
    shortest[source] = 0
    walker.queue[0] = Arc(head=source, ticks=0)
    cdef int length = 1
    cdef int taken = 0
    cdef Arc entry
    cdef i32 walk
    cdef i32 known
    while taken < length:
        entry = walker.queue[taken]
        taken += 1
        if entry.ticks > shortest[entry.head]:
            continue
        arcs = arcs_of(graph, entry.head)
        if length + <i64>arcs.size() > <i64>walker.queue.size():
            walker.queue.resize(2 * (length + arcs.size()))
        queue = walker.queue.data()
        for arc in arcs:
            # Whether the way is shorter can't be predicted, so both cases do the same writes.
            walk = entry.ticks + arc.ticks
            known = shortest[arc.head]
            shortest[arc.head] = min(walk, known)
            queue[length].head = arc.head
            queue[length].ticks = walk
            length += <int>(walk < known)
            prefetch(graph.arcs + graph.first_out[arc.head])
    return length


# Sorts the first `count` of the queue by walk and then by row. Few must move far, since near nodes come first.
cdef inline void sort_points(Walker* walker, int count, Arc* points) noexcept nogil:
    cdef i32* row_of_node = walker.problem.row_of_node
    cdef Arc entry
    cdef Arc before
    cdef int index
    cdef int place
    for index in range(count):
        entry = walker.queue[index]
        place = index
        while place > 0:
            before = points[place - 1]
            if before.ticks < entry.ticks:
                break
            if before.ticks == entry.ticks and row_of_node[before.head] < row_of_node[entry.head]:
                break
            points[place] = before
            place -= 1
        points[place] = entry


# Appends the car nodes around a node to the remembered ones.
cdef Neighbourhood search_neighbourhood(Walker* walker, i32 source, Counters* counters) noexcept nogil:
    cdef Problem* problem = walker.problem
    cdef int length = explore(walker, source)
    cdef int count = 0
    cdef int index
    cdef Arc entry
    cdef bint is_shortest
    cdef bint is_car_node
    for index in range(length):
        entry = walker.queue[index]
        is_shortest = entry.ticks == walker.shortest[entry.head]  # and so the node's last entry
        walker.shortest[entry.head] = walker.too_far if is_shortest else walker.shortest[entry.head]
        counters.nodes_settled += <int>is_shortest
        walker.queue[count] = entry
        is_car_node = problem.drivable[entry.head]
        count += <int>(is_shortest and is_car_node)
    cdef int begin = walker.remembered.size()
    walker.remembered.resize(begin + count)
    sort_points(walker, count, walker.remembered.data() + begin)
    return Neighbourhood(begin=begin, end=begin + count)


# Takes the allowed nodes within the radius out of a neighbourhood.
cdef void take_points(Walker* walker, span[Arc] neighbourhood, int lanes, Points* points) noexcept nogil:
    cdef Problem* problem = walker.problem
    cdef int count = 0
    points.node.resize(neighbourhood.size())
    points.walk.assign(neighbourhood.size() + lanes, 0)
    for point in neighbourhood:
        if point.ticks >= walker.too_far:
            break
        prefetch(marks_of(problem.car_landmarks, point.head))
        prefetch(problem.backward_labels.first_out + point.head)
        if not walker.allowed[point.head]:
            continue
        points.node[count] = point.head
        points.walk[count] = point.ticks
        count += 1
    points.count = count
    points.width = (count + lanes - 1) // lanes * lanes
    points.node.resize(count)
    points.walk.resize(points.width)


# The points' rows of distances will be a multiple of `lanes` wide.
cdef void labels_find_points(Walker* walker, i32 source, int lanes, Points* points, Counters* counters) noexcept nogil:
    if is_prepared(walker.problem) and arcs_of(walker.prepared, source).size() > 0:
        take_points(walker, arcs_of(walker.prepared, source), lanes, points)
        return
    cdef Neighbourhood found = walker.neighbourhoods[source]
    if found.end == 0:
        found = search_neighbourhood(walker, source, counters)
    take_points(walker, span[Arc](walker.remembered.data() + found.begin, found.end - found.begin), lanes, points)
    if found.end <= MOST_REMEMBERED:
        walker.neighbourhoods[source] = found
    else:
        walker.remembered.resize(found.begin)
