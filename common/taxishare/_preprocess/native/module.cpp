// Python bindings of the preprocessing kernels.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <limits>

#include "contraction.hpp"
#include "labels.hpp"
#include "router.hpp"

namespace py = pybind11;
using namespace preprocess;

namespace {

using Ints = py::array_t<int32_t, py::array::c_style>;
using Doubles = py::array_t<double, py::array::c_style>;

// The caller keeps the Python object alive.
Graph view(const py::handle& graph) {
    const py::array first_out = graph.attr("first_out"), arcs = graph.attr("arcs");
    if (!Ints::check_(first_out) || !Ints::check_(arcs)) throw py::type_error("a graph needs contiguous int32 arrays");
    return {static_cast<const int32_t*>(first_out.data()), static_cast<const Arc*>(arcs.data()),
            static_cast<int32_t>(first_out.size() - 1)};
}

Progress reporter(const py::function& progress) {
    return [&progress](int32_t done) {
        py::gil_scoped_acquire gil;
        progress(done);
        if (PyErr_CheckSignals()) throw py::error_already_set();
    };
}

// `list_of(node)` gives a node's arcs, and `arc_of` turns each into an Arc.
py::tuple to_arrays(int32_t nodes, auto list_of, auto arc_of) {
    Ints first_out(nodes + 1);
    int64_t total = first_out.mutable_at(0) = 0;
    for (int32_t node = 0; node < nodes; ++node) {
        total += static_cast<int64_t>(list_of(node).size());
        if (total > std::numeric_limits<int32_t>::max()) throw std::bad_alloc();
        first_out.mutable_at(node + 1) = static_cast<int32_t>(total);
    }
    Ints arcs({total, int64_t{2}});
    Arc* next = reinterpret_cast<Arc*>(arcs.mutable_data());
    for (int32_t node = 0; node < nodes; ++node) next = std::ranges::transform(list_of(node), next, arc_of).out;
    return py::make_tuple(first_out, arcs);
}

py::tuple contract(const py::object& graph, const py::function& progress) {
    const Graph input = view(graph);
    Contraction work(input);
    {
        py::gil_scoped_release released;
        work.run(reporter(progress));
    }
    std::vector<int32_t> node_of(input.nodes);
    for (int32_t node = 0; node < input.nodes; ++node) node_of[work.rank[node]] = node;
    auto by_rank = [&](const auto& edges) {
        return to_arrays(
            input.nodes, [&](int32_t rank) { return std::span(edges[node_of[rank]]); },
            [&](Contraction::Edge edge) { return Arc{work.rank[edge.other], edge.ticks}; });
    };
    return py::make_tuple(Ints(input.nodes, work.rank.data()), by_rank(work.out), by_rank(work.in));
}

py::tuple labels(const py::object& hierarchy, const py::function& progress) {
    const Graph forward = view(hierarchy.attr("forward")), backward = view(hierarchy.attr("backward"));
    const auto rank = hierarchy.attr("rank").cast<Ints>();
    LabelStore from(forward.nodes), to(forward.nodes);
    {
        py::gil_scoped_release released;
        build_labels(forward, backward, from, to, reporter(progress));
    }
    auto by_node = [&](LabelStore store) {
        return to_arrays(forward.nodes, [&](int32_t node) { return store.labels[rank.at(node)]; }, std::identity());
    };
    const py::tuple first = by_node(std::move(from));
    return py::make_tuple(first, by_node(std::move(to)));
}

int32_t distance(Router& router, int32_t start, int32_t goal) {
    router.aim(goal);
    return router.distance(start);
}

int64_t label_size(Router& router, int32_t node) {
    router.aim(node);
    return router.hubs();
}

// Follows the model's path rule, so `graph` is numbered by row. Legs with one goal should come together.
Doubles path_sums(Router& router, const py::object& graph, const Ints& ranks, const Doubles& values, const Ints& legs) {
    const Graph roads = view(graph);
    const auto leg = legs.unchecked<2>();
    const int32_t* rank = ranks.data();
    Doubles sums(leg.shape(0));
    double* sum = sums.mutable_data();
    for (py::ssize_t index = 0; index < leg.shape(0); ++index) {
        router.aim(rank[leg(index, 1)]);
        sum[index] = 0;
        for (int32_t node = leg(index, 0), left = router.distance(rank[node]); left > 0;) {
            const auto arcs = roads[node];
            const auto next = std::ranges::find_if(
                arcs, [&](Arc arc) { return arc.ticks + router.distance(rank[arc.head]) == left; });
            if (next == arcs.end()) throw py::value_error("a leg leaves the car network");
            sum[index] += values.data()[&*next - roads.arcs];
            node = next->head;
            left -= next->ticks;
        }
    }
    return sums;
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    module.def("contract", contract);
    module.def("labels", labels);
    py::class_<Router>(module, "Router")
        .def(py::init([](const py::object& forward, const py::object& backward) {
                 return Router(view(forward), view(backward));
             }),
             py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("distance", distance)
        .def("label_size", label_size)
        .def("path_sums", path_sums);
}
