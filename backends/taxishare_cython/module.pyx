# cython: language_level=3, cdivision=True, infer_types=True, boundscheck=False, wraparound=False, auto_pickle=False
"""Python bindings. This file is compiled once for each SIMD path, with all the kernels included in it.

Each file builds only on those above it. All share one namespace, so where both algorithms have a function of the same
name, it has the algorithm's name in front. `//` and `%` are those of C, and round towards zero.
"""

include "machine.pxi"
include "lanes.pxi"
include "narrow.pxi"
include "rows.pxi"
include "problem.pxi"
include "routes.pxi"
include "query.pxi"
include "cost.pxi"
include "insertions.pxi"
include "dijkstra.pxi"
include "sweep.pxi"
include "turning.pxi"
include "init.pxi"
include "threads.pxi"

include "labels/walks.pxi"
include "labels/tables.pxi"
include "labels/beats.pxi"
include "labels/legs.pxi"
include "labels/cells.pxi"
include "labels/bounds.pxi"
include "labels/last_bounds.pxi"
include "labels/leg_pass.pxi"
include "labels/leg_bounds.pxi"
include "labels/state.pxi"
include "labels/pd.pxi"
include "labels/pals.pxi"
include "labels/ordinary.pxi"
include "labels/elliptic.pxi"
include "labels/candidates.pxi"
include "labels/search.pxi"
include "labels/gate.pxi"
include "labels/engine.pxi"

include "karri/results.pxi"
include "karri/buckets.pxi"
include "karri/state.pxi"
include "karri/fork.pxi"
include "karri/pd_bch.pxi"
include "karri/pd_ch.pxi"
include "karri/pd.pxi"
include "karri/allocation.pxi"
include "karri/elliptic.pxi"
include "karri/ordinary.pxi"
include "karri/pbns.pxi"
include "karri/reach.pxi"
include "karri/last_stop_individual.pxi"
include "karri/last_stop_collective.pxi"
include "karri/last_stop_dijkstra.pxi"
include "karri/pals.pxi"
include "karri/dals.pxi"
include "karri/update.pxi"
include "karri/engine.pxi"

include "boundary.pxi"

cdef enum Action:
    START
    QUOTE
    DISPATCH
    SET_ROUTES

# All that passes between a Binding and its engine.
cdef struct Handle:
    Problem problem
    Options options
    Batch batch  # of the call at hand, like the next three
    PlanRow* plans
    i64 plan_rows
    Time now
    void* engine  # this and the next two are set by START
    Fleet* fleet
    Team* team


# These two are the only ways into code that allocates, an engine's constructor included. Only `Binding.call` uses them.
cdef void act_on_labels(void* shared, int action) noexcept nogil:
    cdef Handle* handle = <Handle*>shared
    cdef LabelsEngine* engine = <LabelsEngine*>handle.engine
    if action == START:
        engine = create[LabelsEngine]()
        handle.engine = engine
        start_labels(engine, &handle.problem, handle.options)
        handle.fleet = &engine.workers[0].fleet
        handle.team = &engine.team
    elif action == QUOTE:
        quote_labels(engine, &handle.batch)
    elif action == SET_ROUTES:
        set_labels_routes(engine, span[PlanRow](handle.plans, handle.plan_rows), handle.now)
    else:
        dispatch_labels(engine, &handle.batch)


cdef void act_on_karri(void* shared, int action) noexcept nogil:
    cdef Handle* handle = <Handle*>shared
    cdef KarriEngine* engine = <KarriEngine*>handle.engine
    if action == START:
        engine = create[KarriEngine]()
        handle.engine = engine
        start_karri(engine, &handle.problem, handle.options)
        handle.fleet = &engine.fleet
        handle.team = &engine.team
    elif action == SET_ROUTES:
        set_karri_routes(engine, span[PlanRow](handle.plans, handle.plan_rows))
    else:
        run_karri(engine, &handle.batch, commits=action == DISPATCH)


cdef class Binding:
    """An engine as taxishare.backend describes it. A subclass for each algorithm starts it and frees it."""

    cdef object owner  # of the arrays that the handle points into
    cdef Handle handle
    cdef GuardedJob act
    cdef bint is_usable

    cdef void start(self, problem, options, GuardedJob act, bint needs_labels) except *:
        check_seam()
        if problem.network is None or (needs_labels and problem.network.labels is None):
            raise ValueError("the problem's network was not prepared for this algorithm")
        self.owner = problem
        try:
            self.handle.problem = problem_of(problem, needs_labels)
        except ValueError as error:
            raise TypeError(f"an array of the problem has the wrong type or layout: {error}") from None
        self.handle.options = options_of(options)
        self.act = act
        # Other backends can't use this process's pool of OpenMP threads after a fork, so they have to know of it.
        if options.threads > 1 and not is_forked():
            backend.claim_openmp()
        self.call(START)

    cdef void call(self, Action action) except *:
        cdef bint has_failed
        with nogil:
            has_failed = runs_out_of_memory(self.act, &self.handle, action)
        self.is_usable = not has_failed
        if has_failed:
            raise MemoryError()

    cdef void require_usable(self) except *:
        if not self.is_usable:
            raise backend.BackendError("this engine ran out of memory, which may have left its routes half changed")

    cdef object run(self, requests, booked, Action action):
        if booked is not None and self.act == act_on_karri:
            raise ValueError("the algorithm karri takes no bookings ahead")
        self.require_usable()
        results = backend.Batch.zeros(len(requests))
        try:
            self.handle.batch = batch_of(requests, booked, results)
        except ValueError as error:
            raise TypeError(f"the requests have the wrong type or layout: {error}") from None
        self.call(action)
        return results

    def dispatch(self, requests, booked=None):
        return self.run(requests, booked, DISPATCH)

    def quote(self, requests, booked=None):
        return self.run(requests, booked, QUOTE)

    def stops(self):
        self.require_usable()
        rows = np.empty((count_stops(self.handle.fleet), len(backend.STOP_COLUMNS)), np.int32)
        list_stops(self.handle.fleet, <StopRow*>rows_of[i32]("stops", rows, sizeof(StopRow)))
        return rows

    def take_past(self):
        self.require_usable()
        cdef Fleet* fleet = self.handle.fleet
        rows = np.empty((fleet.past.size(), len(backend.STOP_COLUMNS)), np.int32)
        if not fleet.past.empty():
            memcpy(rows_of[i32]("stops", rows, sizeof(StopRow)), fleet.past.data(), fleet.past.size() * sizeof(StopRow))
        fleet.past.clear()
        return rows

    def routes(self, const i32[::1] vehicles):
        self.require_usable()
        cdef Fleet* fleet = self.handle.fleet
        cdef i64 count = 0
        for index in range(vehicles.shape[0]):
            check_row(vehicles[index], self.handle.problem.fleet_size, "vehicle")
            count += fleet.routes[vehicles[index]].stops.size()
        rows = np.empty((count, len(backend.PlanRow._fields)), np.int32)
        cdef PlanRow* next_row = <PlanRow*>rows_of[i32]("plans", rows, sizeof(PlanRow))
        for index in range(vehicles.shape[0]):
            list_plan(fleet, vehicles[index], next_row)
            next_row += fleet.routes[vehicles[index]].stops.size()
        return rows

    def set_routes(self, plans, Time now):
        self.require_usable()
        cdef span[PlanRow] rows = plans_of(plans, &self.handle.problem)
        self.handle.plans = rows.data()
        self.handle.plan_rows = rows.size()
        self.handle.now = now
        self.call(SET_ROUTES)

    def team(self):
        self.require_usable()
        return self.handle.team.granted


cdef class Labels(Binding):
    def __cinit__(self, problem, options):
        self.start(problem, options, act_on_labels, needs_labels=True)

    def __dealloc__(self):
        cdef LabelsEngine* engine = <LabelsEngine*>self.handle.engine
        del engine


cdef class Karri(Binding):
    def __cinit__(self, problem, options):
        self.start(problem, options, act_on_karri, needs_labels=False)

    def __dealloc__(self):
        cdef KarriEngine* engine = <KarriEngine*>self.handle.engine
        del engine
