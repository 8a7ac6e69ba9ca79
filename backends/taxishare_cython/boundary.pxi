# From Python's objects to the views of problem.pxi, with checks that both sides mean the same.
#
# A typed memoryview checks an array's type, rank and contiguity, and never copies. It raises ValueError, as do the
# checks of sizes here. The pointers outlive the memoryviews, so whoever holds one must keep its array alive.

import numpy as np

from taxishare import backend

cdef enum:
    MOST_COLUMNS = 64  # of any struct that is laid over a row


# The column at which each field of the structs lies, by its name in this module. Each struct is laid over a row whose
# cells hold their own numbers, and Cython turns a struct into a dict of its fields.
cdef dict built_columns():
    cdef const i32[::1] narrow = np.arange(MOST_COLUMNS, dtype=np.int32)
    cdef const i64[::1] wide = np.arange(MOST_COLUMNS, dtype=np.int64)
    return {
        "Request": (<Request*>&narrow[0])[0],
        "Vehicle": (<Vehicle*>&narrow[0])[0],
        "STOP_COLUMNS": (<StopRow*>&narrow[0])[0],
        "PlanRow": (<PlanRow*>&narrow[0])[0],
        "Rules": (<Rules*>&wide[0])[0],
        "Decision": (<Decision*>&wide[0])[0],
        "COUNTERS": (<Counters*>&wide[0])[0],
    }


cdef dict numbered(names):
    return {name: number for number, name in enumerate(names)}


cdef void require_same(str name, given, built) except *:
    if given != built:
        raise backend.BackendError(
            f"the backend cython was built for another {name}: it has {built}, and taxishare.backend has {given}; "
            "bring its sources up to date, and build it again"
        )


# Raises BackendError unless taxishare.backend has the fields, orders and constants that this module was built with.
cdef void check_seam() except *:
    for name, built in built_columns().items():
        given = getattr(backend, name)
        require_same(name, numbered(getattr(given, "_fields", given)), built)
    require_same("Decision", backend.Decision()._asdict(), unserved())

    phases = {
        "init": INIT,
        "pd": PD,
        "elliptic": ELLIPTIC,
        "ordinary": ORDINARY,
        "pbns": PBNS,
        "pals": PALS,
        "dals": DALS,
        "update": UPDATE,
    }
    require_same("PHASES", numbered(backend.PHASES), phases)
    outcomes = {"UNSERVED": UNSERVED, "WALK": WALK, "RIDE": RIDE}
    require_same("Outcome", {outcome.name: outcome.value for outcome in backend.Outcome}, outcomes)

    # The option `simd` chooses the module, and means nothing inside it.
    choices = {
        "bundle": numbered([1, 8, 16, MAX_BUNDLE]),
        "last_stop": {"individual": INDIVIDUAL, "collective": COLLECTIVE, "dijkstra": DIJKSTRA},
        "pd": {"bch": BCH, "ch": CH},
        "allocation": {"dynamic": DYNAMIC, "semi-static": SEMI_STATIC, "static": STATIC},
    }
    given_choices = {name: numbered(values) for name, values in backend.CHOICES.items() if name != "simd"}
    require_same("CHOICES", given_choices, choices)

    require_same("INFINITY", backend.INFINITY, INFINITY_)
    require_same("MAX_TICKS", backend.MAX_TICKS, MAX_TICKS)
    require_same("MARKS", backend.MARKS, MARKS)
    require_same("MAX_MARK", backend.MAX_MARK, MAX_MARK)
    require_same("WAYPOINT", backend.WAYPOINT, WAYPOINT)


ctypedef fused Number:
    i16
    u16
    i32
    i64


# The first row of a table, or NULL if it is empty. Each row must be as large as the struct that is laid over it.
cdef void* rows_of(str name, const Number[:, ::1] table, size_t row_size) except? NULL:
    cdef i64 columns = row_size // sizeof(Number)
    if table.shape[1] != columns:
        raise ValueError(f"{name} must have {columns} columns, not {table.shape[1]}")
    if table.shape[0] == 0:
        return NULL
    return <void*>&table[0, 0]


cdef void require_length(str name, i64 length, i64 wanted) except *:
    if length != wanted:
        raise ValueError(f"{name} must have length {wanted}, not {length}")


cdef i32* numbers_of(str name, const i32[::1] numbers, i64 length) except NULL:
    require_length(name, numbers.shape[0], length)
    return <i32*>&numbers[0]


cdef u8* flags_of(str name, const u8[::1] flags, i64 length) except NULL:
    require_length(name, flags.shape[0], length)
    return <u8*>&flags[0]


cdef Graph graph_of(graph, i64 nodes) except *:
    cdef i32* first_out = numbers_of("first_out", graph.first_out, nodes + 1)
    cdef const i32[:, ::1] arcs = graph.arcs
    require_length("arcs", arcs.shape[0], first_out[nodes])
    return Graph(first_out=first_out, arcs=<Arc*>rows_of[i32]("arcs", arcs, sizeof(Arc)))


cdef HubLabels labels_of(graph, const u16[:, ::1] packed_arcs, i64 nodes) except *:
    cdef Graph plain = graph_of(graph, nodes)
    cdef HubLabels labels = HubLabels(first_out=plain.first_out, arcs=plain.arcs, packed_arcs=NULL, is_packed=False)
    if packed_arcs is not None:
        require_length("packed arcs", packed_arcs.shape[0], plain.first_out[nodes])
        labels.packed_arcs = <PackedArc*>rows_of[u16]("packed arcs", packed_arcs, sizeof(PackedArc))
        labels.is_packed = True
    return labels


cdef Hierarchy hierarchy_of(hierarchy, i64 nodes) except *:
    return Hierarchy(
        rank=numbers_of("rank", hierarchy.rank, nodes),
        forward=graph_of(hierarchy.forward, nodes),
        backward=graph_of(hierarchy.backward, nodes),
    )


cdef Landmarks landmarks_of(landmarks, i64 nodes) except *:
    cdef const i16[:, ::1] marks = landmarks.marks
    require_length("marks", marks.shape[0], nodes)
    return Landmarks(marks=<i16*>rows_of[i16]("marks", marks, MARKS * sizeof(i16)), unit=landmarks.unit)


cdef Problem problem_of(problem, bint needs_labels) except *:
    network = problem.network
    cdef i64 nodes = len(network.node_of_row)
    cdef Problem view
    memset(&view, 0, sizeof(Problem))
    view.nodes = nodes
    view.node_of_row = numbers_of("node_of_row", network.node_of_row, nodes)
    view.row_of_node = numbers_of("row_of_node", network.row_of_node, nodes)
    view.drivable = flags_of("drivable", network.drivable, nodes)
    view.allowed = flags_of("allowed", problem.allowed, nodes)
    view.car = graph_of(network.car, nodes)
    view.car_reversed = graph_of(network.car_reversed, nodes)
    view.walk = graph_of(network.walk, nodes)
    view.walk_reversed = graph_of(network.walk_reversed, nodes)
    view.neighbourhoods.radius = NONE
    if network.neighbourhoods is not None:
        view.neighbourhoods.pickups = graph_of(network.neighbourhoods.pickups, nodes)
        view.neighbourhoods.dropoffs = graph_of(network.neighbourhoods.dropoffs, nodes)
        view.neighbourhoods.radius = network.neighbourhoods.radius
    if needs_labels:
        view.forward_labels = labels_of(network.labels.forward, network.labels.packed_forward, nodes)
        view.backward_labels = labels_of(network.labels.backward, network.labels.packed_backward, nodes)
    view.car_hierarchy = hierarchy_of(network.car_hierarchy, nodes)
    view.walk_hierarchy = hierarchy_of(network.walk_hierarchy, nodes)
    view.car_landmarks = landmarks_of(network.car_landmarks, nodes)
    view.walk_landmarks = landmarks_of(network.walk_landmarks, nodes)
    view.vehicles = <Vehicle*>rows_of[i32]("vehicles", problem.vehicles, sizeof(Vehicle))
    view.fleet_size = len(problem.vehicles)
    view.rules = problem.rules._asdict()  # Cython fills a struct from a dict by its fields' names
    return view


cdef Options options_of(options) except *:
    if options.threads < 1 or options.bundle not in backend.CHOICES["bundle"]:
        raise ValueError(f"the options need at least one thread, and one of the bundles on offer: {options}")
    return Options(
        threads=options.threads,
        cores=backend.usable_cores(),
        bundle=options.bundle,
        last_stop=options.code("last_stop"),
        pd=options.code("pd"),
        allocation=options.code("allocation"),
        force_threads=options.force_threads,
        timed=options.timed,
    )


# A view of the requests, and of a backend.Batch for their results.
cdef Batch batch_of(const i32[:, ::1] requests, const i32[::1] booked, results) except *:
    cdef i32* booking_times = NULL
    if booked is not None and requests.shape[0] > 0:
        booking_times = numbers_of("booked", booked, requests.shape[0])
    cdef i64[::1] counters = results.counters
    require_length("counters", counters.shape[0], sizeof(Counters) // sizeof(i64))
    return Batch(
        size=requests.shape[0],
        requests=<Request*>rows_of[i32]("requests", requests, sizeof(Request)),
        booked=booking_times,
        decisions=<Decision*>rows_of[i64]("decisions", results.decisions, sizeof(Decision)),
        nanoseconds=<i64*>rows_of[i64]("nanoseconds", results.nanoseconds, <size_t>PHASES * sizeof(i64)),
        counters=<Counters*>&counters[0],
    )


# Raises ValueError unless the number is that of one of `count` vehicles or nodes.
cdef void check_row(i32 row, i64 count, str name) except *:
    if row < 0 or row >= count:
        raise ValueError(f"there is no {name} {row}")


cdef span[PlanRow] plans_of(const i32[:, ::1] plans, Problem* problem) except *:
    cdef span[PlanRow] rows = span[PlanRow](<PlanRow*>rows_of[i32]("plans", plans, sizeof(PlanRow)), plans.shape[0])
    for row in rows:
        check_row(row.vehicle, problem.fleet_size, "vehicle")
        check_row(row.node, problem.nodes, "node")
    return rows
