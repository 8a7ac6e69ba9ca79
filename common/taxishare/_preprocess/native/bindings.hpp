// Python bindings of the preprocessing kernels.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <limits>

#include "contraction.hpp"
#include "labels.hpp"
#include "neighbourhoods.hpp"
#include "streets.hpp"
#include "sweep.hpp"
#include "table.hpp"

namespace preprocess {
namespace {

namespace py = pybind11;

using Ints = py::array_t<int32_t, py::array::c_style>;
using Doubles = py::array_t<double, py::array::c_style>;

// The graph's own memory, never a converted copy. The caller keeps the Python object alive.
Graph graph_of(const py::handle& graph) {
    const py::array first_out = graph.attr("first_out");
    const py::array arcs = graph.attr("arcs");
    if (!Ints::check_(first_out) || !Ints::check_(arcs)) throw py::type_error("a graph needs contiguous int32 arrays");
    if (first_out.ndim() != 1 || first_out.size() == 0)
        throw py::type_error("a graph's first_out needs one entry for each node, and one more");
    const Graph view{
        .first_out = static_cast<const int32_t*>(first_out.data()),
        .arcs = static_cast<const Arc*>(arcs.data()),
        .nodes = static_cast<int32_t>(first_out.size() - 1),
    };
    if (arcs.ndim() != 2 || arcs.shape(0) != view.first_out[view.nodes] || arcs.shape(1) != kArcColumns)
        throw py::type_error("a graph's arcs need a row of (head, ticks) for each arc that first_out counts");
    return view;
}

// A table with an entry for each node: the array's own memory, which the caller keeps alive.
const int32_t* by_node(const py::array& array, int32_t nodes) {
    if (!Ints::check_(array) || array.size() != nodes) throw py::type_error("a table needs an int32 for each node");
    return static_cast<const int32_t*>(array.data());
}

// Lets a kernel that runs without the GIL report its progress, and be stopped by Ctrl-C.
Progress reporter(const py::function& progress) {
    return [&progress](int32_t done) {
        const py::gil_scoped_acquire gil;
        progress(done);
        if (PyErr_CheckSignals()) throw py::error_already_set();
    };
}

// A graph's arrays (first_out, arcs). `list_of(node)` gives a node's arcs, and `arc_of` turns each into an Arc.
py::tuple to_arrays(int32_t nodes, auto list_of, auto arc_of) {
    Ints first_out(nodes + 1);
    first_out.mutable_at(0) = 0;
    int64_t total = 0;
    for (int32_t node = 0; node < nodes; ++node) {
        total += std::ssize(list_of(node));
        if (total > std::numeric_limits<int32_t>::max()) throw std::bad_alloc();
        first_out.mutable_at(node + 1) = static_cast<int32_t>(total);
    }
    Ints arcs({total, int64_t{kArcColumns}});
    Arc* next = reinterpret_cast<Arc*>(arcs.mutable_data());
    for (int32_t node = 0; node < nodes; ++node) next = std::ranges::transform(list_of(node), next, arc_of).out;
    return py::make_tuple(first_out, arcs);
}

// A hierarchy's ranks, and its forward and backward graphs, which number nodes by rank.
py::tuple contract(const py::object& graph, const Ints& first, const py::function& progress) {
    const Graph input = graph_of(graph);
    Contraction contraction(input);
    {
        const py::gil_scoped_release released;
        contraction.run({first.data(), static_cast<size_t>(first.size())}, reporter(progress));
    }
    std::vector<int32_t> node_of_rank(input.nodes);
    for (int32_t node = 0; node < input.nodes; ++node) node_of_rank[contraction.rank[node]] = node;
    auto by_rank = [&](const EdgeLists& edges) {
        auto list_of = [&](int32_t rank) { return std::span(edges[node_of_rank[rank]]); };
        auto arc_of = [&](Edge edge) { return Arc{.head = contraction.rank[edge.other], .ticks = edge.ticks}; };
        return to_arrays(input.nodes, list_of, arc_of);
    };
    const Ints ranks(input.nodes, contraction.rank.data());
    return py::make_tuple(ranks, by_rank(contraction.outgoing), by_rank(contraction.incoming));
}

// The forward and backward labels, as graphs from nodes to the ranks of their hubs.
py::tuple labels(const py::object& hierarchy, const py::function& progress) {
    const Graph forward = graph_of(hierarchy.attr("forward"));
    const Graph backward = graph_of(hierarchy.attr("backward"));
    const auto rank = hierarchy.attr("rank").cast<Ints>();
    LabelStore forward_labels(forward.nodes);
    LabelStore backward_labels(forward.nodes);
    {
        const py::gil_scoped_release released;
        build_labels(forward, backward, forward_labels, backward_labels, reporter(progress));
    }
    // It takes the store over, so that the first is freed before the second is copied.
    auto as_graph = [&](LabelStore store) {
        return to_arrays(forward.nodes, [&](int32_t node) { return store.labels[rank.at(node)]; }, std::identity());
    };
    const py::tuple forward_arrays = as_graph(std::move(forward_labels));
    const py::tuple backward_arrays = as_graph(std::move(backward_labels));
    return py::make_tuple(forward_arrays, backward_arrays);
}

Router make_router(const py::object& forward, const py::object& backward) {
    return Router(graph_of(forward), graph_of(backward));
}

int32_t distance(Router& router, int32_t start, int32_t goal) {
    router.aim(goal);
    return router.distance(start);
}

int64_t label_size(Router& router, int32_t node) {
    router.aim(node);
    return router.hubs();
}

Sweep make_sweep(const py::object& forward, const py::object& backward) {
    return Sweep(graph_of(forward), graph_of(backward));
}

Ints run_sweep(Sweep& sweep, int32_t source) {
    std::span<const int32_t> distances;
    {
        const py::gil_scoped_release released;
        distances = sweep.run(source);
    }
    return Ints(std::ssize(distances), distances.data());
}

Streets make_streets(const py::object& network) {
    const py::object hierarchy = network.attr("car_hierarchy");
    const py::object labels = network.attr("labels");
    const Graph car = graph_of(network.attr("car"));
    return Streets({
        .car = car,
        .node_of_row = by_node(network.attr("node_of_row"), car.nodes),
        .row_of_node = by_node(network.attr("row_of_node"), car.nodes),
        .rank = by_node(hierarchy.attr("rank"), car.nodes),
        .forward = graph_of(hierarchy.attr("forward")),
        .backward = graph_of(hierarchy.attr("backward")),
        .has_labels = !labels.is_none(),
        .forward_labels = labels.is_none() ? Graph{} : graph_of(labels.attr("forward")),
        .backward_labels = labels.is_none() ? Graph{} : graph_of(labels.attr("backward")),
    });
}

int32_t node_at(const Streets& streets, int32_t row) {
    if (row < 0 || row >= streets.network.car.nodes) throw py::index_error("no node has row " + std::to_string(row));
    return streets.network.node_of_row[row];
}

std::vector<int32_t> nodes_at(const Streets& streets, const Ints& rows) {
    std::vector<int32_t> nodes(rows.size());
    for (size_t index = 0; index < nodes.size(); ++index) nodes[index] = node_at(streets, rows.data()[index]);
    return nodes;
}

int32_t dist(Streets& streets, int32_t start, int32_t goal) {
    streets.aim(node_at(streets, goal));
    return streets.distance(node_at(streets, start));
}

py::tuple path(Streets& streets, int32_t start, int32_t goal, int64_t ticks) {
    if (dist(streets, start, goal) == kInfinity) throw py::value_error("a path leaves the car network");
    py::list rows;
    py::list times;
    int32_t elapsed = 0;
    rows.append(start);
    times.append(elapsed);
    if (ticks > 0) {
        streets.drive(node_at(streets, start), [&](int32_t arc) {
            const Arc taken = streets.network.car.arcs[arc];
            elapsed += taken.ticks;
            rows.append(streets.network.row_of_node[taken.head]);
            times.append(elapsed);
            return elapsed < ticks;
        });
    }
    return py::make_tuple(rows, times);
}

// The fields of Paths, for the way from each start to its goal.
py::tuple paths(Streets& streets, const Ints& start_rows, const Ints& goal_rows) {
    if (start_rows.size() != goal_rows.size()) throw py::type_error("each start needs a goal");
    Ints firsts(start_rows.size());
    Ints ends(start_rows.size());
    std::vector<int32_t> rows;
    std::vector<int32_t> times;
    for (py::ssize_t pair = 0; pair < start_rows.size(); ++pair) {
        const int32_t start = start_rows.data()[pair];
        firsts.mutable_data()[pair] = static_cast<int32_t>(rows.size());
        rows.push_back(start);
        times.push_back(0);
        streets.aim(node_at(streets, goal_rows.data()[pair]));
        const int32_t ticks = streets.drive(node_at(streets, start), [&](int32_t arc) {
            const Arc taken = streets.network.car.arcs[arc];
            rows.push_back(streets.network.row_of_node[taken.head]);
            times.push_back(times.back() + taken.ticks);
            return true;
        });
        if (ticks == kInfinity) throw py::value_error("a path leaves the car network");
        ends.mutable_data()[pair] = static_cast<int32_t>(rows.size());
    }
    return py::make_tuple(firsts, ends, Ints(rows.size(), rows.data()), Ints(times.size(), times.data()));
}

Ints table(Streets& streets, const Ints& starts, const Ints& goals) {
    Ints ticks({starts.size(), goals.size()});
    fill_table(streets, nodes_at(streets, starts), nodes_at(streets, goals), ticks.mutable_data());
    return ticks;
}

// Each pair's ticks, and the sum of the arcs' values along its path. It runs without the GIL, so no other thread may
// use these streets meanwhile. Pairs with one goal should come together, since they share their work.
py::tuple measure(Streets& streets, const Ints& start_rows, const Ints& goal_rows, const Doubles& values) {
    const Graph car = streets.network.car;
    if (values.size() != car.first_out[car.nodes]) throw py::type_error("values needs one entry for each arc");
    if (start_rows.size() != goal_rows.size()) throw py::type_error("each start needs a goal");
    const std::vector<int32_t> starts = nodes_at(streets, start_rows);
    const std::vector<int32_t> goals = nodes_at(streets, goal_rows);
    Ints ticks(start_rows.size());
    Doubles sums(start_rows.size());
    int32_t* const ticks_of = ticks.mutable_data();
    double* const sum_of = sums.mutable_data();
    const double* const value_of = values.data();
    {
        const py::gil_scoped_release released;
        for (size_t pair = 0; pair < starts.size(); ++pair) {
            streets.aim(goals[pair]);
            double sum = 0;
            ticks_of[pair] = streets.drive(starts[pair], [&](int32_t arc) {
                sum += value_of[arc];
                return true;
            });
            sum_of[pair] = ticks_of[pair] == kInfinity ? std::numeric_limits<double>::quiet_NaN() : sum;
        }
    }
    return py::make_tuple(ticks, sums);
}

// A graph with an arc from each car node to those within the radius in a walk graph, if they are at most `most`.
py::tuple neighbourhoods(const py::object& walk, const py::array_t<uint8_t, py::array::c_style>& drivable,
                         const Ints& row_of_node, int32_t radius, size_t most) {
    const Graph graph = graph_of(walk);
    if (drivable.size() != graph.nodes || row_of_node.size() != graph.nodes)
        throw py::type_error("drivable and row_of_node need one entry for each node");
    NeighbourhoodSearch search(graph, drivable.data(), row_of_node.data(), radius, most);
    std::vector<std::vector<Arc>> found(graph.nodes);
    {
        const py::gil_scoped_release released;
        for (int32_t node = 0; node < graph.nodes; ++node) found[node] = search.around(node);
    }
    return to_arrays(graph.nodes, [&](int32_t node) { return std::span(found[node]); }, std::identity());
}

// It runs once, so it need not be fast.
[[gnu::cold]] void define(py::module_& module) {
    module.def("contract", contract);
    module.def("labels", labels);
    module.def("neighbourhoods", neighbourhoods);
    // A router points into both graphs, so it keeps them alive.
    py::class_<Router>(module, "Router")
        .def(py::init(&make_router), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("distance", distance)
        .def("label_size", label_size);
    py::class_<Sweep>(module, "Sweep")
        .def(py::init(&make_sweep), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("run", run_sweep);
    py::class_<Streets>(module, "Streets")
        .def(py::init(&make_streets), py::keep_alive<1, 2>())
        .def("dist", dist)
        .def("path", path)
        .def("paths", paths)
        .def("table", table)
        .def("measure", measure);
}

}  // namespace
}  // namespace preprocess
