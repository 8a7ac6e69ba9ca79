# cython: language_level=3, cdivision=True, infer_types=True, boundscheck=False, wraparound=False, auto_pickle=False
"""Python bindings. This file is compiled once for each SIMD path, with all the kernels included in it."""

from libc.string cimport memcpy, memset

import numpy as np

from taxishare import backend

include "machine.pxi"
include "lanes.pxi"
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

include "labels/tables.pxi"
include "labels/legs.pxi"
include "labels/cells.pxi"
include "labels/bounds.pxi"
include "labels/state.pxi"
include "labels/pd.pxi"
include "labels/pals.pxi"
include "labels/ordinary.pxi"
include "labels/candidates.pxi"
include "labels/search.pxi"
include "labels/gate.pxi"
include "labels/engine.pxi"


# The array's own memory, never a converted copy: the engine keeps its owner alive.
cdef void* data(array, dtype) except? NULL:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError("an array has the wrong type or layout")
    return <void*><size_t>array.__array_interface__["data"][0]


cdef Graph graph_of(graph) except *:
    return Graph(<i32*>data(graph.first_out, np.int32), <Arc*>data(graph.arcs, np.int32))


cdef Hierarchy hierarchy_of(hierarchy) except *:
    return Hierarchy(<i32*>data(hierarchy.rank, np.int32), graph_of(hierarchy.forward), graph_of(hierarchy.backward))


cdef Landmarks landmarks_of(landmarks) except *:
    return Landmarks(<i16*>data(landmarks.marks, np.int16), landmarks.unit)


cdef void view_problem(Problem* view, problem) except *:
    network = problem.network
    view.nodes, view.fleet_size, view.rules = len(problem.allowed), len(problem.vehicles), problem.rules._asdict()
    view.node_of_row = <i32*>data(network.node_of_row, np.int32)
    view.row_of_node = <i32*>data(network.row_of_node, np.int32)
    view.drivable, view.allowed = <u8*>data(network.drivable, np.uint8), <u8*>data(problem.allowed, np.bool_)
    view.vehicles = <Vehicle*>data(problem.vehicles, np.int32)
    view.car, view.car_reversed = graph_of(network.car), graph_of(network.car_reversed)
    view.walk, view.walk_reversed = graph_of(network.walk), graph_of(network.walk_reversed)
    view.car_hierarchy, view.walk_hierarchy = hierarchy_of(network.car_hierarchy), hierarchy_of(network.walk_hierarchy)
    view.car_landmarks, view.walk_landmarks = landmarks_of(network.car_landmarks), landmarks_of(network.walk_landmarks)
    if network.labels is not None:
        view.forward_labels, view.backward_labels = graph_of(network.labels.forward), graph_of(network.labels.backward)


cdef Options options_of(options) except *:
    codes = options.code("last_stop"), options.code("pd"), options.code("allocation")
    return Options(options.threads, options.bundle, codes[0], codes[1], codes[2], options.force_threads, options.timed)


cdef class Binding:
    cdef object owner
    cdef void* engine
    cdef MemberJob runner
    cdef Problem* problem
    cdef Batch* batch
    cdef Fleet* fleet

    cdef void call(self, MemberJob job, int argument) except *:
        cdef bint failed
        with nogil:
            failed = runs_out_of_memory(job, self.engine, argument)
        if failed:
            raise MemoryError()

    cdef object run(self, requests, bint commit):
        out = backend.Batch.zeros(len(requests))
        self.batch.size, self.batch.requests = len(requests), <Request*>data(requests, np.int32)
        self.batch.decisions = <Decision*>data(out.decisions, np.int64)
        self.batch.nanoseconds = <i64*>data(out.nanoseconds, np.int64)
        self.batch.counters = <Counters*>data(out.counters, np.int64)
        self.call(self.runner, commit)
        return out

    def dispatch(self, requests):
        return self.run(requests, True)

    def quote(self, requests):
        return self.run(requests, False)

    def stops(self):
        cdef vector[StopRow] rows = self.fleet.past
        cdef int vehicle
        for vehicle in range(self.problem.fleet_size):
            route = &self.fleet.routes[vehicle]
            note_stops(&rows, self.problem, vehicle, route.stops.data(), route.stops.size())
        out = np.empty((rows.size(), len(backend.STOP_COLUMNS)), np.int32)
        if not rows.empty():
            memcpy(data(out, np.int32), rows.data(), rows.size() * sizeof(StopRow))
        return out


cdef class Karri(Binding):
    cdef State state

    def __init__(self, problem, options):
        self.owner, self.engine, self.runner = problem, &self.state, run_karri
        self.problem, self.batch, self.fleet = &self.state.problem, &self.state.batch, &self.state.fleet
        view_problem(self.problem, problem)
        self.state.options = options_of(options)
        self.call(start_karri, 0)


cdef class Labels(Binding):
    cdef Pipeline pipeline

    def __init__(self, problem, options):
        self.owner, self.engine, self.runner = problem, &self.pipeline, run_labels
        self.problem, self.batch = &self.pipeline.problem, &self.pipeline.batch
        view_problem(self.problem, problem)
        self.pipeline.options = options_of(options)
        self.call(start_labels, 0)
        self.fleet = &self.pipeline.workers[0].fleet
