# Phase elliptic: a visit to one leg, which bounds each pickup in it ever more tightly.

# Bounds what had a chance before by the worker's rows of distances, and returns what still has one. A pickup that is
# ruled out gets an infinite distance from the leg's start.
cdef Chances find_chances(LabelsWorker* worker, Slot* slot, LegStrip* leg, Chances before) noexcept nogil:
    cdef i32 limit = threshold(worker.trial.best.cost)
    cdef Ints least_paired = ints_of(NO_BOUND)
    cdef Ints least_later = ints_of(NO_BOUND)
    cdef Chances in_strip = before
    cdef StripBounds bounds
    cdef int width = 0
    cdef int first = 0
    cdef int lane
    while first < before.width:
        to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW) + first
        from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW) + first
        in_strip.width = min(<int>STRIP, before.width - first)
        bound_strip(&slot.bounds, leg, &slot.pickup_strips[first // STRIP], to_pickups, from_pickups, in_strip, &bounds)
        lane = 0
        while lane < in_strip.width:
            paired: Ints = load_ints(bounds.paired + lane)
            later: Ints = load_ints(bounds.later + lane)
            either: Ints = lesser(paired, later)
            store_ints(to_pickups + lane, where(either <= limit, load_ints(to_pickups + lane), ints_of(INFINITY_)))
            least_paired = lesser(least_paired, paired)
            least_later = lesser(least_later, later)
            lane += LANES
            width = first + lane if least_lane(either) <= limit else width
        first += STRIP
    return Chances(width=width, is_paired=least_lane(least_paired) <= limit, is_later=least_lane(least_later) <= limit)


# Fills the worker's rows of distances between a leg and the pickups with landmarks' bounds.
cdef inline void estimate_rows(LabelsWorker* worker, Slot* slot, LabelsLeg* leg) noexcept nogil:
    cdef i32* to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32* from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW)
    cdef i16 gaps_to_pickups[STRIP]
    cdef i16 gaps_from_pickups[STRIP]
    cdef int first = 0
    cdef int part
    cdef int mark
    while first < slot.query.pickups.count:
        pickups = &slot.pickup_marks[first // STRIP]
        for part in range(STRIP // NARROW_LANES):
            lane = part * NARROW_LANES
            widest_to: NarrowShorts = narrow_of(1)
            widest_from: NarrowShorts = narrow_of(1)
            for mark in range(MARKS):
                of_pickups: NarrowShorts = load_narrow(pickups.marks[mark] + lane)
                gap_to: NarrowShorts = of_pickups - narrow_of(leg.start_marks[mark])
                gap_from: NarrowShorts = narrow_of(leg.end_marks[mark]) - of_pickups
                widest_to = greater(widest_to, gap_to)
                widest_from = greater(widest_from, gap_from)
            store_narrow(gaps_to_pickups + lane, widest_to - narrow_of(1))
            store_narrow(gaps_from_pickups + lane, widest_from - narrow_of(1))
        for part in range(STRIP // LANES):
            lane = part * LANES
            store_ints(to_pickups + first + lane, gap_ticks(&slot.bounds, gaps_to_pickups + lane))
            store_ints(from_pickups + first + lane, gap_ticks(&slot.bounds, gaps_from_pickups + lane))
        first += STRIP


# Tries all insertions with the pickup in a leg. Each step makes one more distance exact, at the price of a label.
cdef void labels_visit_leg(LabelsWorker* worker, Slot* slot, Candidate* candidate) noexcept nogil:
    cdef Problem* problem = &worker.problem
    cdef Query* query = &slot.query
    cdef LabelsLeg* leg = &worker.legs.records[candidate.leg]
    cdef ToDropoffs dropoffs = candidate.dropoffs
    cdef i32* to_pickups = row_at(&worker.scratch, TO_PICKUPS_ROW)
    cdef i32* from_pickups = row_at(&worker.scratch, FROM_PICKUPS_ROW)
    cdef LegStrip strip
    put_leg(&strip, leg, 0, STRIP)
    put_dropoffs(&strip, dropoffs)
    estimate_rows(worker, slot, leg)
    cdef Chances chances = find_chances(worker, slot, &strip, candidate.chances)
    if chances.width == 0:
        return
    prefetch_label(&problem.forward_labels, leg.start_node)
    prefetch_label(&problem.backward_labels, leg.end_node)

    look_up_pickups(worker, slot, leg.start_node, 0, whole_strips(chances.width), to_pickups)
    chances = find_chances(worker, slot, &strip, chances)
    if chances.width == 0:
        return
    if chances.is_later:
        prefetch_label(&problem.forward_labels, leg.end_node)
    prefetch(&worker.fleet.routes[leg.vehicle])

    cdef int end_lane = whole_strips(chances.width)
    look_up(worker, &slot.from_pickups, &problem.backward_labels, leg.end_node, 0, end_lane, from_pickups)
    chances = find_chances(worker, slot, &strip, chances)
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
        put_dropoffs(&strip, dropoffs)
        chances = find_chances(worker, slot, &strip, chances)
        if chances.width == 0:
            return

    fill_infinity(to_pickups + chances.width, query.pickups.width - chances.width)
    cdef RouteAhead route = ahead(&worker.fleet, leg.vehicle, query.now)
    try_leg(worker, slot, &route, leg.position - route.passed)
