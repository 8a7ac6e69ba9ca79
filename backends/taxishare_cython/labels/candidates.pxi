# From the vector pass to the last stops and legs that are worth a visit, in the order of their bounds.

cdef enum:
    CANDIDATES_AHEAD = 3


cdef inline void prefetch_candidate(Replica* worker, Candidate candidate) noexcept nogil:
    prefetch_label(worker.problem.forward_labels, candidate.start)
    if candidate.end >= 0:
        start = &worker.fleet.routes[candidate.vehicle].stops[candidate.detail]
        prefetch(start)
        prefetch(start + 1)
        prefetch_label(worker.problem.backward_labels, candidate.end)


cdef void visit_candidate(Replica* worker, Slot* slot, Candidate candidate) noexcept nogil:
    if candidate.end < 0:
        visit_last_stop(worker, slot, candidate.vehicle, candidate.start, candidate.detail)
        return
    cdef Ahead route = ahead(&worker.fleet, candidate.vehicle, slot.q.t)
    cdef int i = candidate.detail - route.first
    visit_leg(worker, slot, &route, i, i + 1 < route.k)  # the vector pass sees no farther than the leg's end


# Until the bound passes the best cost. Empties the list.
cdef void visit_by_bound(Replica* worker, Slot* slot) noexcept nogil:
    cdef Candidate later
    cdef i32 index, most, count = worker.candidates.size()
    for index in range(count):
        push(&worker.queue, worker.candidates[index].bound, index)
    for index in range(count):
        most = threshold(worker.trial.best.cost)
        while <i32>worker.ordered.size() < index + CANDIDATES_AHEAD and not worker.queue.empty():
            later = worker.candidates[pop_least(&worker.queue).item]
            worker.ordered.push_back(later)
            if later.bound > most:
                break
            prefetch_candidate(worker, later)
        if worker.ordered[index].bound > most:
            break
        visit_candidate(worker, slot, worker.ordered[index])
    worker.queue.clear()
    worker.candidates.clear()
    worker.ordered.clear()


# Bounds the last stops of each cell whose own bound is at most this, unless that is done already.
cdef void open_cells(Replica* worker, i32 most) noexcept nogil:
    cdef int summary, number, block
    cdef u32 lanes
    for summary in range(worker.cells.summaries.size()):
        lanes = at_most(&worker.cell_bounds[summary * BLOCK], most)
        while lanes:
            number = summary * BLOCK + lowest_bit(lanes)
            lanes &= lanes - 1
            cell = &worker.cells.cells[number]
            worker.cell_bounds[number] = NO_BOUND
            for block in range((cell.count + BLOCK - 1) // BLOCK):
                worker.opened.resize(worker.opened.size() + 1)
                opened = &worker.opened[worker.opened.size() - 1]
                opened.block = &cell.blocks[block]
                opened.lowest = bound_last_stops(&worker.bounds, opened.block, False, opened.bounds)


cdef Opened* lowest_opened(Replica* worker) noexcept nogil:
    cdef int index, lowest = 0
    for index in range(worker.opened.size()):
        if worker.opened[index].lowest < worker.opened[lowest].lowest:
            lowest = index
    return &worker.opened[lowest]


cdef inline Candidate last_stop_in(Opened* opened, int lane) noexcept nogil:
    cdef LastBlock* block = opened.block
    return Candidate(
        opened.bounds[lane], block.field[OWNER][lane], block.field[NODE][lane], -1, block.field[LAST_DEP][lane]
    )


cdef void search_last_stops(Replica* worker, Slot* slot) noexcept nogil:
    cdef i32 index, lowest = NO_BOUND, count = worker.cells.summaries.size()
    cdef u32 lanes
    worker.cell_bounds.resize(count * BLOCK)
    worker.opened.clear()
    for index in range(count):
        summary = &worker.cells.summaries[index]
        lowest = min(lowest, bound_last_stops(&worker.bounds, summary, True, &worker.cell_bounds[index * BLOCK]))
    if lowest == NO_BOUND:
        return
    # The last stop with the lowest bound goes first: one good insertion rules out most cells.
    open_cells(worker, lowest)
    open_cells(worker, lowest_opened(worker).lowest - 1)
    cdef Opened* first = lowest_opened(worker)
    if first.lowest == NO_BOUND:
        return
    cdef int lane = lowest_bit(at_most(first.bounds, first.lowest))
    first.bounds[lane] = NO_BOUND
    visit_candidate(worker, slot, last_stop_in(first, lane))

    cdef i32 most = threshold(worker.trial.best.cost)
    open_cells(worker, most)
    for index in range(worker.opened.size()):
        lanes = at_most(worker.opened[index].bounds, most)
        while lanes:
            worker.candidates.push_back(last_stop_in(&worker.opened[index], lowest_bit(lanes)))
            lanes &= lanes - 1
            prefetch(worker.problem.forward_labels.first_out + worker.candidates.back().start)
    visit_by_bound(worker, slot)


cdef void search_legs(Replica* worker, Slot* slot) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef i32 index, lane, most = threshold(worker.trial.best.cost)
    cdef i32 bounds[BLOCK]
    cdef u32 lanes
    cdef Candidate leg
    for index in range((worker.legs.count + BLOCK - 1) // BLOCK):
        block = &worker.legs.blocks[index]
        lanes = at_most(bounds, most) if bound_legs(&worker.bounds, block, bounds) <= most else 0
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            leg.bound, leg.vehicle, leg.detail = bounds[lane], block.field[VEHICLE][lane], block.field[POSITION][lane]
            leg.start, leg.end = block.field[START_NODE][lane], block.field[END_NODE][lane]
            worker.candidates.push_back(leg)
            prefetch(&worker.fleet.routes[leg.vehicle])
            prefetch(problem.forward_labels.first_out + leg.start)
            prefetch(problem.backward_labels.first_out + leg.end)
            prefetch(marks_of(problem.car_landmarks, leg.end))
    visit_by_bound(worker, slot)
