// From Python's objects to the kernels' views. Each array's type, shape and layout is checked here, and trusted after.
//
// A view is the array's own memory and never a converted copy, so its owner must be kept alive.
#pragma once

#include <pybind11/numpy.h>

#include <bit>
#include <vector>

#include "layouts.hpp"

namespace taxishare {

using Shape = std::vector<py::ssize_t>;

// An array's memory. Raises TypeError unless it is a contiguous, aligned array of Cell with this shape.
template <class Cell>
Cell* cells_of(const py::handle& object, const std::string& name, const Shape& shape) {
    if (py::array_t<Cell, py::array::c_style>::check_(object)) {
        const auto array = py::reinterpret_borrow<py::array>(object);
        const bool is_aligned = array.attr("flags").attr("aligned").cast<bool>();
        if (is_aligned && Shape(array.shape(), array.shape() + array.ndim()) == shape)
            return static_cast<Cell*>(const_cast<void*>(array.data()));
    }
    py::list lengths;
    for (py::ssize_t length : shape) lengths.append(length);
    const py::str message = py::str("{} must be a contiguous, aligned array of {} with shape {}")
                                .format(name, py::dtype::of<Cell>(), py::tuple(lengths));
    throw py::type_error(message);
}

// The same for an array with a Row in each of its `count` rows.
template <class Row, class Cell>
Row* rows_of(const py::handle& object, const std::string& name, py::ssize_t count) {
    return reinterpret_cast<Row*>(cells_of<Cell>(object, name, {count, sizeof(Row) / sizeof(Cell)}));
}

// The graph that is this attribute of its owner, whose name is for messages.
inline Graph graph_of(const py::handle& owner, const std::string& owner_name, const char* attribute, i32 nodes) {
    const py::object graph = owner.attr(attribute);
    const std::string name = owner_name + "." + attribute;
    const i32* first_out = cells_of<i32>(graph.attr("first_out"), name + ".first_out", {nodes + 1});
    return {
        .first_out = first_out,
        .arcs = rows_of<Arc, i32>(graph.attr("arcs"), name + ".arcs", first_out[nodes]),
    };
}

// The labels of one direction, "forward" or "backward".
inline Labels labels_of(const py::handle& labels, const std::string& direction, i32 nodes) {
    const Graph graph = graph_of(labels, "network.labels", direction.c_str(), nodes);
    Labels view{.first_out = graph.first_out, .arcs = graph.arcs};
    const std::string attribute = "packed_" + direction;
    const py::object packed = labels.attr(attribute.c_str());
    view.is_packed = !packed.is_none();
    if (view.is_packed)
        view.packed = rows_of<PackedArc, u16>(packed, "network.labels." + attribute, graph.first_out[nodes]);
    return view;
}

inline Neighbourhoods neighbourhoods_of(const py::handle& neighbourhoods, i32 nodes) {
    if (neighbourhoods.is_none()) return {};
    return {
        .pickups = graph_of(neighbourhoods, "network.neighbourhoods", "pickups", nodes),
        .dropoffs = graph_of(neighbourhoods, "network.neighbourhoods", "dropoffs", nodes),
        .radius = neighbourhoods.attr("radius").cast<i32>(),
    };
}

inline Hierarchy hierarchy_of(const py::handle& network, const char* attribute, i32 nodes) {
    const py::object hierarchy = network.attr(attribute);
    const std::string name = std::string("network.") + attribute;
    return {
        .rank = cells_of<i32>(hierarchy.attr("rank"), name + ".rank", {nodes}),
        .forward = graph_of(hierarchy, name, "forward", nodes),
        .backward = graph_of(hierarchy, name, "backward", nodes),
    };
}

inline Landmarks landmarks_of(const py::handle& network, const char* attribute, i32 nodes) {
    const py::object landmarks = network.attr(attribute);
    const std::string name = std::string("network.") + attribute;
    return {
        .marks = cells_of<i16>(landmarks.attr("marks"), name + ".marks", {nodes, kMarks}),
        .unit = landmarks.attr("unit").cast<i32>(),
    };
}

// Reads by the list of columns, which has every field of Rules, so none can be left at zero.
inline Rules rules_of(const py::handle& rules) {
    std::array<i64, std::size(kRulesColumns)> values;
    for (size_t index = 0; index < values.size(); ++index)
        values[index] = rules.attr(kRulesColumns[index].name).cast<i64>();
    return std::bit_cast<Rules>(values);
}

inline Problem problem_of(const py::handle& problem, bool needs_labels) {
    const py::object network = problem.attr("network");
    if (network.is_none()) throw py::value_error("the problem has no prepared network");
    const py::object labels = network.attr("labels");
    if (needs_labels && labels.is_none()) throw py::value_error("the problem's network has no hub labels");
    const py::object vehicles = problem.attr("vehicles");
    const size_t fleet_size = py::len(vehicles);
    const auto nodes = static_cast<i32>(py::len(network.attr("node_of_row")));
    static_assert(sizeof(bool) == sizeof(u8));
    return {
        .nodes = nodes,
        .node_of_row = cells_of<i32>(network.attr("node_of_row"), "network.node_of_row", {nodes}),
        .row_of_node = cells_of<i32>(network.attr("row_of_node"), "network.row_of_node", {nodes}),
        .drivable = cells_of<u8>(network.attr("drivable"), "network.drivable", {nodes}),
        .allowed = reinterpret_cast<const u8*>(cells_of<bool>(problem.attr("allowed"), "allowed", {nodes})),
        .car = graph_of(network, "network", "car", nodes),
        .car_reversed = graph_of(network, "network", "car_reversed", nodes),
        .walk = graph_of(network, "network", "walk", nodes),
        .walk_reversed = graph_of(network, "network", "walk_reversed", nodes),
        .forward_labels = needs_labels ? labels_of(labels, "forward", nodes) : Labels(),
        .backward_labels = needs_labels ? labels_of(labels, "backward", nodes) : Labels(),
        .neighbourhoods = neighbourhoods_of(network.attr("neighbourhoods"), nodes),
        .car_hierarchy = hierarchy_of(network, "car_hierarchy", nodes),
        .walk_hierarchy = hierarchy_of(network, "walk_hierarchy", nodes),
        .car_landmarks = landmarks_of(network, "car_landmarks", nodes),
        .walk_landmarks = landmarks_of(network, "walk_landmarks", nodes),
        .vehicles = {rows_of<Vehicle, i32>(vehicles, "vehicles", fleet_size), fleet_size},
        .rules = rules_of(problem.attr("rules")),
    };
}

inline Options options_of(const py::module_& backend, const py::handle& options) {
    const int threads = options.attr("threads").cast<int>();
    if (threads < 1) throw py::value_error("threads must be at least 1");
    const py::object bundles = backend.attr("CHOICES")["bundle"];
    if (!bundles.contains(options.attr("bundle")))
        throw py::value_error(py::str("bundle must be one of {}").format(bundles));
    auto code = [&](const char* name) { return options.attr("code")(name).cast<int>(); };
    return {
        .threads = threads,
        .cores = backend.attr("usable_cores")().cast<int>(),
        .bundle = options.attr("bundle").cast<int>(),
        .last_stop = static_cast<LastStopStrategy>(code("last_stop")),
        .pd = static_cast<PdStrategy>(code("pd")),
        .allocation = static_cast<Allocation>(code("allocation")),
        .force_threads = options.attr("force_threads").cast<bool>(),
        .timed = options.attr("timed").cast<bool>(),
    };
}

// `results` is a new Batch of the Python side, with a row for each request.
inline Batch batch_of(const py::handle& requests, const py::handle& booked, const py::handle& results) {
    const size_t count = py::len(requests);
    i64* counters = cells_of<i64>(results.attr("counters"), "counters", {std::ssize(kCounterColumns)});
    return {
        .requests = {rows_of<Request, i32>(requests, "requests", count), count},
        .booked = booked.is_none() ? nullptr : cells_of<i32>(booked, "booked", {py::ssize_t(count)}),
        .decisions = rows_of<Decision, i64>(results.attr("decisions"), "decisions", count),
        .nanoseconds = rows_of<Spent, i64>(results.attr("nanoseconds"), "nanoseconds", count),
        .counters = reinterpret_cast<Counters*>(counters),
    };
}

// Raises ValueError unless the number is that of one of `count` vehicles or nodes.
inline void check_row(i32 row, i64 count, const char* name) {
    if (row < 0 || row >= count) throw py::value_error(py::str("there is no {} {}").format(name, row));
}

inline std::span<const i32> vehicles_of(const py::handle& vehicles, const Problem& problem) {
    const size_t count = py::len(vehicles);
    const std::span<const i32> rows(cells_of<i32>(vehicles, "vehicles", {py::ssize_t(count)}), count);
    for (i32 vehicle : rows) check_row(vehicle, std::ssize(problem.vehicles), "vehicle");
    return rows;
}

inline std::span<const PlanRow> plans_of(const py::handle& plans, const Problem& problem) {
    const size_t count = py::len(plans);
    const std::span<const PlanRow> rows(rows_of<PlanRow, i32>(plans, "plans", count), count);
    for (const PlanRow& row : rows) {
        check_row(row.vehicle, std::ssize(problem.vehicles), "vehicle");
        check_row(row.node, problem.nodes, "node");
    }
    return rows;
}

// A copy of rows whose fields are all i32.
template <class Row>
py::array_t<i32> array_of(const std::vector<Row>& rows) {
    return py::array_t<i32>({rows.size(), sizeof(Row) / sizeof(i32)}, reinterpret_cast<const i32*>(rows.data()));
}

}  // namespace taxishare
