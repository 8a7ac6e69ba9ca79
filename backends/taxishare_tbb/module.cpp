// Python bindings. This file is compiled once for each SIMD path.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "karri/engine.hpp"
#include "labels/engine.hpp"

namespace py = pybind11;
using namespace taxishare;

namespace {

// The array's own memory, never a converted copy: the engine keeps its owner alive.
template <class Cell, class Row = Cell>
Row* data(const py::handle& object) {
    if (!py::array_t<Cell, py::array::c_style>::check_(object))
        throw py::type_error("an array has the wrong type or layout");
    return static_cast<Row*>(const_cast<void*>(py::reinterpret_borrow<py::array>(object).data()));
}

Graph graph_of(const py::handle& graph) {
    return {data<i32>(graph.attr("first_out")), data<i32, Arc>(graph.attr("arcs"))};
}

Hierarchy hierarchy_of(const py::handle& hierarchy) {
    return {data<i32>(hierarchy.attr("rank")), graph_of(hierarchy.attr("forward")),
            graph_of(hierarchy.attr("backward"))};
}

Landmarks landmarks_of(const py::handle& landmarks) {
    return {data<i16>(landmarks.attr("marks")), landmarks.attr("unit").cast<i32>()};
}

Problem problem_of(const py::handle& problem) {
    const py::object network = problem.attr("network"), labels = network.attr("labels"),
                     fleet = problem.attr("vehicles");
    auto rule = [&](const char* name) { return problem.attr("rules").attr(name).cast<i64>(); };
    return {i32(py::len(network.attr("node_of_row"))),
            data<i32>(network.attr("node_of_row")),
            data<i32>(network.attr("row_of_node")),
            data<uint8_t>(network.attr("drivable")),
            data<bool, uint8_t>(problem.attr("allowed")),
            graph_of(network.attr("car")),
            graph_of(network.attr("car_reversed")),
            graph_of(network.attr("walk")),
            graph_of(network.attr("walk_reversed")),
            labels.is_none() ? Graph() : graph_of(labels.attr("forward")),
            labels.is_none() ? Graph() : graph_of(labels.attr("backward")),
            hierarchy_of(network.attr("car_hierarchy")),
            hierarchy_of(network.attr("walk_hierarchy")),
            landmarks_of(network.attr("car_landmarks")),
            landmarks_of(network.attr("walk_landmarks")),
            {data<i32, Vehicle>(fleet), py::len(fleet)},
            {rule("radius"), rule("max_wait"), rule("alpha"), rule("beta"), rule("stop_time"), rule("tau"),
             rule("omega"), rule("gamma_wait"), rule("gamma_trip"), rule("walk_only"), rule("hard_limits")}};
}

Options options_of(const py::handle& options) {
    auto code = [&](const char* name) { return options.attr("code")(name).cast<int>(); };
    return {options.attr("threads").cast<int>(),
            options.attr("bundle").cast<int>(),
            code("last_stop"),
            code("pd"),
            code("allocation"),
            options.attr("force_threads").cast<bool>(),
            options.attr("timed").cast<bool>()};
}

template <class Engine>
class Binding {
  public:
    Binding(const py::object& problem, const py::object& options)
        : owner_(problem), problem_(problem_of(problem)), engine_(problem_, options_of(options)) {}

    template <void (Engine::*kRun)(const Batch&)>
    py::object run(const py::object& requests) {
        const py::object out = make_batch_(py::len(requests));
        const Batch batch{{data<i32, Request>(requests), py::len(requests)},
                          data<i64, Decision>(out.attr("decisions")),
                          data<i64, Spent>(out.attr("nanoseconds")),
                          data<i64, Counters>(out.attr("counters"))};
        {
            py::gil_scoped_release released;
            (engine_.*kRun)(batch);
        }
        return out;
    }

    py::array_t<i32> stops() const {
        const std::vector<StopRow> rows = engine_.fleet().stops();
        return py::array_t<i32>({rows.size(), sizeof(StopRow) / sizeof(i32)},
                                reinterpret_cast<const i32*>(rows.data()));
    }

    static void define(py::module_& module, const char* name) {
        py::class_<Binding>(module, name, py::module_local())
            .def(py::init<const py::object&, const py::object&>())
            .def("dispatch", &Binding::run<&Engine::dispatch>)
            .def("quote", &Binding::run<&Engine::quote>)
            .def("stops", &Binding::stops);
    }

  private:
    py::object owner_, make_batch_ = py::module_::import("taxishare.backend").attr("Batch").attr("zeros");
    Problem problem_;
    Engine engine_;
};

}  // namespace

PYBIND11_MODULE(MODULE, module) {
    Binding<karri::Engine>::define(module, "Karri");
    Binding<labels::Engine>::define(module, "Labels");
}
