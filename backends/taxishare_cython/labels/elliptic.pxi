# Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly.

# What is left of a leg's chances.
cdef struct Chances:
    int width  # no pickup from this lane on has one
    bint is_later  # whether one is with the dropoff after the leg's end


# Bounds the pickups of the first `width` lanes by the worker's rows of distances. One that is ruled out gets an
# infinite distance from the leg's start.
cdef Chances find_chances(LabelsWorker* worker, Slot* slot, LegStrip* leg, int width) noexcept nogil:
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef Chances chances = Chances(width=0, is_later=False)
    cdef StripBounds bounds
    cdef int index
    cdef int part
    for index in range(width // STRIP):
        to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW) + index * STRIP
        from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW) + index * STRIP
        bound_strip(&slot.bounds, leg, &slot.pickup_strips[index], to_pickups, from_pickups, &bounds)
        for part in range(STRIP // LANES):
            lane = part * LANES
            has_chance: Ints = load_ints(bounds.any + lane) <= limit
            store_ints(to_pickups + lane, where(has_chance, load_ints(to_pickups + lane), ints_of(INFINITY_)))
        if least_bound(bounds.any, STRIP) <= limit:
            chances.width = (index + 1) * STRIP
        chances.is_later |= least_bound(bounds.later, STRIP) <= limit
    return chances


# Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds.
cdef inline void estimate_rows(LabelsWorker* worker, Slot* slot, LabelsLeg* leg) noexcept nogil:
    cdef i32* to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32* from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW)
    cdef DoubledMarks start
    cdef DoubledMarks end
    cdef i16 gaps_to_pickups[BLOCK]
    cdef i16 gaps_from_pickups[BLOCK]
    cdef int index
    cdef int part
    double_marks(leg.start_marks, &start)
    double_marks(leg.end_marks, &end)
    for index in range(blocks_for(slot.query.pickups.count)):
        find_gaps(&slot.pickup_marks[index], &start, is_towards=False, gaps=gaps_to_pickups)
        find_gaps(&slot.pickup_marks[index], &end, is_towards=True, gaps=gaps_from_pickups)
        for part in range(BLOCK // LANES):
            lane = part * LANES
            store_ints(to_pickups + index * BLOCK + lane, gap_ticks(&slot.bounds, gaps_to_pickups + lane))
            store_ints(from_pickups + index * BLOCK + lane, gap_ticks(&slot.bounds, gaps_from_pickups + lane))


# Tries all insertions with the pickup in a leg. Each step makes one more distance exact, at the price of a label.
cdef void labels_visit_leg(LabelsWorker* worker, Slot* slot, LabelsLeg* leg, ToDropoffs dropoffs) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* query = &slot.query
    cdef i32* to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32* from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW)
    cdef LegStrip strip
    put_leg(&strip, leg, 0, STRIP)
    put_dropoffs(&strip, dropoffs, 0, STRIP)
    estimate_rows(worker, slot, leg)
    cdef Chances chances = find_chances(worker, slot, &strip, (query.pickups.count + STRIP - 1) // STRIP * STRIP)
    if chances.width == 0:
        return
    prefetch_label(&problem.forward_labels, leg.start_node)
    prefetch_label(&problem.backward_labels, leg.end_node)

    look_up_pickups(worker, slot, leg.start_node, 0, chances.width, to_pickups)
    chances = find_chances(worker, slot, &strip, chances.width)
    if chances.width == 0:
        return
    if chances.is_later:
        prefetch_label(&problem.forward_labels, leg.end_node)
    prefetch(&worker.fleet.routes[leg.vehicle])

    look_up(worker, &slot.from_pickups, &problem.backward_labels, leg.end_node, 0, chances.width, from_pickups)
    chances = find_chances(worker, slot, &strip, chances.width)
    if chances.width == 0:
        return

    if chances.is_later:
        to_dropoffs = row_to_dropoffs(worker, slot, leg.end_node)
        width = query.dropoffs.width
        dropoffs.end_stop_time = 0 if least(to_dropoffs, width) == 0 else slot.bounds.stop_time
        dropoffs.via_dropoff = min(
            least_sum(to_dropoffs, query.dropoffs.walk.data(), width),
            least_sum(to_dropoffs, query.walk_as_drive.data(), width),
        )
        put_dropoffs(&strip, dropoffs, 0, STRIP)
        chances = find_chances(worker, slot, &strip, chances.width)
        if chances.width == 0:
            return

    fill_infinity(to_pickups + chances.width, query.pickups.width - chances.width)
    cdef RouteAhead route = ahead(&worker.fleet, leg.vehicle, query.now)
    try_leg(worker, slot, &route, leg.position - route.passed)
