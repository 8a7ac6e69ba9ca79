# From the vector pass to the last stops and legs that are worth a visit, in the order of their bounds.

cdef enum:
    CANDIDATES_AHEAD = 3  # how many candidates' data is asked from memory before it is needed


# Takes the lowest lane out of a mask from `at_most`, which must have one.
cdef inline int pop_lane(u32* lanes) noexcept nogil:
    cdef int lane = lowest_bit(lanes[0])
    lanes[0] &= lanes[0] - 1  # clears the lowest bit
    return lane


# This must be inlined: the compiler would drop a call to it as having no effect.
cdef inline void prefetch_candidate(LabelsWorker* worker, Candidate candidate) noexcept nogil:
    prefetch_label(worker.problem.forward_labels, candidate.start_node)
    if candidate.end_node == NONE:
        return
    cdef Stop* start = &worker.fleet.routes[candidate.vehicle].stops[candidate.position]
    prefetch(start)
    prefetch(start + 1)
    prefetch_label(worker.problem.backward_labels, candidate.end_node)


cdef void visit_candidate(LabelsWorker* worker, Slot* slot, Candidate* candidate) noexcept nogil:
    if candidate.end_node == NONE:
        visit_last_stop(worker, slot, candidate.vehicle, candidate.start_node, candidate.dep)
        return
    cdef RouteAhead route = ahead(&worker.fleet, candidate.vehicle, slot.query.now)
    cdef int pickup_after = candidate.position - route.passed
    TAXISHARE_ASSERT(pickup_after >= 0 and route.stops[pickup_after].node == candidate.start_node)
    # The vector pass sees no farther than the leg's end, so landmarks can tell more only if other stops follow.
    labels_visit_leg(worker, slot, &route, pickup_after, screen=pickup_after + 1 < route.last)


# Visits the worker's candidates by rising bound, until a bound passes the best cost, and empties the list.
# Most are never reached, so a heap orders only the next few.
cdef void visit_by_bound(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef int count = worker.candidates.size()
    for index in range(count):
        heap_push(&worker.queue, worker.candidates[index].bound, index)
    for index in range(count):
        limit = threshold(worker.trial.best.cost)
        while <int>worker.ordered.size() < index + CANDIDATES_AHEAD and not worker.queue.empty():
            upcoming = worker.candidates[heap_pop(&worker.queue).item]
            worker.ordered.push_back(upcoming)
            if upcoming.bound > limit:
                break
            prefetch_candidate(worker, upcoming)
        if worker.ordered[index].bound > limit:
            break
        visit_candidate(worker, slot, &worker.ordered[index])
    worker.queue.clear()
    worker.candidates.clear()
    worker.ordered.clear()


# Bounds the last stops of each cell whose own bound is at most the limit, unless that is done already.
cdef void open_cells(LabelsWorker* worker, Bounds* bounds, i32 limit) noexcept nogil:
    TAXISHARE_ASSERT(limit < NO_BOUND)
    cdef u32 lanes
    for summary in range(<int>worker.cells.summaries.size()):
        first = summary * BLOCK
        lanes = at_most(&worker.cell_bounds[first], limit)
        while lanes != 0:
            cell_number = first + pop_lane(&lanes)
            cell = &worker.cells.cells[cell_number]
            worker.cell_bounds[cell_number] = NO_BOUND
            for index in range(blocks_for(cell.count)):
                worker.opened.resize(worker.opened.size() + 1)
                opened = &worker.opened.back()
                opened.block = &cell.blocks[index]
                opened.lowest = bound_last_stops(bounds, opened.block, is_summary=False, lane_bounds=opened.bounds)


# The first opened block with the lowest bound. The pointer is valid until the next `open_cells`.
cdef Opened* lowest_opened(LabelsWorker* worker) noexcept nogil:
    TAXISHARE_ASSERT(worker.opened.size() > 0)
    cdef int lowest = 0
    for index in range(<int>worker.opened.size()):
        if worker.opened[index].lowest < worker.opened[lowest].lowest:
            lowest = index
    return &worker.opened[lowest]


cdef inline Candidate last_stop_in(Opened* opened, int lane) noexcept nogil:
    return Candidate(
        bound=opened.bounds[lane],
        vehicle=opened.block.field[OWNER][lane],
        start_node=opened.block.field[LAST_NODE][lane],
        end_node=NONE,
        position=0,
        dep=opened.block.field[LAST_DEP][lane],
    )


# Tries all insertions after last stops.
cdef void search_last_stops(LabelsWorker* worker, Slot* slot, Bounds* bounds) noexcept nogil:
    cdef int summaries = worker.cells.summaries.size()
    worker.cell_bounds.resize(summaries * BLOCK)
    worker.opened.clear()
    cdef i32 lowest = NO_BOUND
    for index in range(summaries):
        summary = &worker.cells.summaries[index]
        cell_bounds = &worker.cell_bounds[index * BLOCK]
        lowest = min(lowest, bound_last_stops(bounds, summary, is_summary=True, lane_bounds=cell_bounds))
    if lowest == NO_BOUND:
        return

    # The last stop with the lowest bound goes first, since one good insertion rules out most cells. It is in one of
    # the best cells, or else in a cell whose bound is below those of all their last stops.
    open_cells(worker, bounds, lowest)
    open_cells(worker, bounds, lowest_opened(worker).lowest - 1)
    cdef Opened* first = lowest_opened(worker)
    if first.lowest == NO_BOUND:
        return
    cdef int first_lane = lowest_bit(at_most(first.bounds, first.lowest))
    cdef Candidate candidate = last_stop_in(first, first_lane)
    visit_candidate(worker, slot, &candidate)
    first.bounds[first_lane] = NO_BOUND  # so that it is not visited again

    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef u32 lanes
    open_cells(worker, bounds, limit)
    for index in range(<int>worker.opened.size()):
        opened = &worker.opened[index]
        lanes = at_most(opened.bounds, limit)
        while lanes != 0:
            candidate = last_stop_in(opened, pop_lane(&lanes))
            worker.candidates.push_back(candidate)
            prefetch(worker.problem.forward_labels.first_out + candidate.start_node)
    visit_by_bound(worker, slot)


# Tries all insertions with the pickup before a last stop.
cdef void search_legs(LabelsWorker* worker, Slot* slot, Bounds* bounds) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef i32 lane_bounds[BLOCK]
    cdef u32 lanes
    for index in range(blocks_for(worker.legs.count)):
        block = &worker.legs.blocks[index]
        if bound_legs(bounds, block, lane_bounds) > limit:
            continue
        lanes = at_most(lane_bounds, limit)
        while lanes != 0:
            lane = pop_lane(&lanes)
            leg = Candidate(
                bound=lane_bounds[lane],
                vehicle=block.field[VEHICLE][lane],
                start_node=block.field[START_NODE][lane],
                end_node=block.field[END_NODE][lane],
                position=block.field[POSITION][lane],
                dep=0,
            )
            worker.candidates.push_back(leg)
            # What `prefetch_candidate` and the visit will read first.
            prefetch(&worker.fleet.routes[leg.vehicle])
            prefetch(problem.forward_labels.first_out + leg.start_node)
            prefetch(problem.backward_labels.first_out + leg.end_node)
            prefetch(marks_of(problem.car_landmarks, leg.end_node))
    visit_by_bound(worker, slot)
