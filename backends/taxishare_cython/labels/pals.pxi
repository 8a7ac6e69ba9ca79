# Phase pals: pickup and dropoff after a vehicle's last stop.

# Whether a pickup with this walk or a longer one can still be within the limit after a last stop. The riders leave no
# sooner than they get there, and from their own time on, the vehicle is working.
cdef inline bint may_await(Bounds* bounds, LastStop stop, Time walk, i32 limit) noexcept nogil:
    cdef Time weighted_trip = walk + bounds.least_onward.weighted_trip
    cdef Time detour = weighted_trip + bounds.stop_time - max(0, stop.dep - bounds.time)
    return detour * <Time>BOUND_PER_TICK + bounds.tau * weighted_trip <= limit


# Tries all insertions after a last stop. The vehicle must have enough seats.
cdef void visit_last_stop(LabelsWorker* worker, Slot* slot, LastStop stop) noexcept nogil:
    cdef Query* query = &slot.query
    cdef Trial* trial = &worker.trial
    cdef i32 to_pickups[STRIP]
    cdef i32 lane_bounds[STRIP]
    cdef RouteAhead route
    cdef int first = 0
    while first < query.pickups.count:
        if not may_await(&slot.bounds, stop, query.pickups.walk[first], threshold(trial.best.cost)):
            return
        look_up_pickups(worker, slot, stop.node, first, first + STRIP, to_pickups)
        strip = &slot.pickup_strips[first // STRIP]
        bound_pickups_after_last(&slot.bounds, strip, to_pickups, stop.dep, stop.shift_end, lane_bounds)
        # These bounds are nearly exact, so the lowest one's pickup mostly rules the others out.
        while True:
            lowest = least_bound(lane_bounds, STRIP)
            if lowest > threshold(trial.best.cost):
                break
            lane = lowest_bit(at_most(lane_bounds, STRIP, lowest))
            lane_bounds[lane] = NO_BOUND
            need_pd(worker, slot, first + lane)
            route = ahead(&worker.fleet, stop.vehicle, query.now)
            try_after_last(query, trial, &route, first + lane, to_pickups[lane])
        first += STRIP


# Queues an opened block by its lowest bound, unless that rules it out.
cdef inline void queue_opened(LabelsWorker* worker, int index) noexcept nogil:
    cdef i32 lowest = least_bound(worker.opened[index].bounds, BLOCK)
    if lowest <= threshold(worker.trial.best.cost):
        heap_push(&worker.queue, lowest, index)


# Bounds the lanes of a block, and queues it.
cdef void open_block(LabelsWorker* worker, Slot* slot, LastBlock* block, Level level, int first) noexcept nogil:
    worker.opened.resize(worker.opened.size() + 1)
    cdef Opened* opened = &worker.opened.back()
    opened.block = block
    opened.level = level
    opened.first = first
    bound_last_stops(&slot.bounds, block, is_summary=level != LAST_STOPS, lane_bounds=opened.bounds)
    queue_opened(worker, worker.opened.size() - 1)


# Of the vehicles that stand idle at one node, the first wins every tie. So this returns the lane of the first at this
# node, and takes it out of the block, along with all others there whose shifts end no later.
cdef inline int take_first_idle(Opened* opened, i32 node, i32 now) noexcept nogil:
    cdef LastBlock* block = opened.block
    cdef Ints no_bound = ints_of(NO_BOUND)
    cdef i32 vehicles[BLOCK]  # NO_BOUND for all that are not idle there
    cdef int part
    for part in range(BLOCK // LANES):
        lane = part * LANES
        is_there: Ints = load_ints(block.field[LAST_NODE] + lane) == ints_of(node)
        is_idle: Ints = load_ints(block.field[LAST_DEP] + lane) <= now
        is_left: Ints = load_ints(opened.bounds + lane) < no_bound
        store_ints(vehicles + lane, or_no_bound(is_there & is_idle & is_left, load_ints(block.field[OWNER] + lane)))
    cdef int first = lowest_bit(at_most(vehicles, BLOCK, least_bound(vehicles, BLOCK)))
    for part in range(BLOCK // LANES):
        lane = part * LANES
        ends_no_later: Ints = load_ints(block.field[SHIFT_END] + lane) <= block.field[SHIFT_END][first]
        is_taken: Ints = (load_ints(vehicles + lane) < no_bound) & ends_no_later
        store_ints(opened.bounds + lane, where(is_taken, no_bound, load_ints(opened.bounds + lane)))
    return first


# Visits the last stop in this lane, or one that is as good, and takes it out of the block.
cdef inline void visit_lane(LabelsWorker* worker, Slot* slot, Opened* opened, int lane) noexcept nogil:
    cdef LastBlock* block = opened.block
    cdef i32 node = block.field[LAST_NODE][lane]
    prefetch_label(&worker.problem.forward_labels, node)
    if block.field[LAST_DEP][lane] <= slot.query.now:
        lane = take_first_idle(opened, node, slot.query.now)
    else:
        opened.bounds[lane] = NO_BOUND
    cdef LastStop stop = LastStop(
        vehicle=block.field[OWNER][lane],
        node=node,
        dep=block.field[LAST_DEP][lane],
        shift_end=block.field[SHIFT_END][lane],
    )
    prefetch(&worker.fleet.routes[stop.vehicle])
    visit_last_stop(worker, slot, stop)


# Tries all insertions after last stops. Whatever has the lowest bound goes next: a region or cell is opened, or a
# last stop visited. That ends when the bound passes the best cost.
cdef void search_last_stops(LabelsWorker* worker, Slot* slot) noexcept nogil:
    cdef Cells* cells = &worker.cells
    cdef HeapEntry upcoming
    cdef int index
    worker.opened.clear()
    worker.queue.clear()
    for index in range(<int>cells.regions.size()):
        open_block(worker, slot, &cells.regions[index], REGIONS, first=index * BLOCK)
    while not worker.queue.empty():
        upcoming = heap_pop(&worker.queue)
        if upcoming.key > threshold(worker.trial.best.cost):
            return
        opened = &worker.opened[upcoming.item]
        lane = lowest_bit(at_most(opened.bounds, BLOCK, upcoming.key))
        number = opened.first + lane
        if opened.level == LAST_STOPS:
            visit_lane(worker, slot, opened, lane)
        elif opened.level == REGIONS:
            opened.bounds[lane] = NO_BOUND
            open_block(worker, slot, &cells.summaries[number], CELLS, first=number * BLOCK)
        else:
            opened.bounds[lane] = NO_BOUND
            cell = &cells.cells[number]
            for index in range(blocks_for(cell.count)):
                open_block(worker, slot, &cell.blocks[index], LAST_STOPS, first=0)
        queue_opened(worker, upcoming.item)
