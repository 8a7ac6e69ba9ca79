// Python bindings. This file is compiled once for each SIMD path.
#include "karri/engine.hpp"
#include "labels/engine.hpp"

// All kernels must be included above. The rest runs once for each call from Python, and optimising it fully would add
// over a quarter to the time that this file takes to compile.
#ifndef __clang__
#pragma GCC optimize("Og")
#endif

#include "boundary.hpp"

namespace taxishare {
namespace {

py::module_ checked_backend() {
    const py::module_ backend = py::module_::import("taxishare.backend");
    check_layouts(backend);
    return backend;
}

// An engine as taxishare.backend.RouteEngine describes it.
template <class Engine>
class Binding {
  public:
    Binding(const py::object& problem, const py::object& options)
        : backend_(checked_backend()),
          owner_(problem),
          problem_(problem_of(problem, /*needs_labels=*/std::is_same_v<Engine, labels::Engine>)),
          engine_(problem_, options_of(backend_, options)) {}

    py::object dispatch(const py::object& requests, const py::object& booked) {
        return run(&Engine::dispatch, requests, booked);
    }

    py::object quote(const py::object& requests, const py::object& booked) {
        if (py::len(requests) != 1) throw py::value_error("a quote takes exactly one request");
        return run(&Engine::quote, requests, booked);
    }

    py::array_t<i32> stops() { return array_of(engine_.fleet().stops()); }

    py::array_t<i32> take_past() { return array_of(engine_.fleet().take_past()); }

    py::array_t<i32> routes(const py::object& vehicles) {
        return array_of(engine_.fleet().plans(vehicles_of(vehicles, problem_)));
    }

    void set_routes(const py::object& plans, i32 now) { engine_.set_routes(plans_of(plans, problem_), now); }

    int team() { return engine_.team(); }

    // Each SIMD path's module has classes of the same names, so they are kept out of pybind11's shared registry.
    static void define(py::module_& module, const char* name) {
        py::class_<Binding>(module, name, py::module_local())
            .def(py::init<const py::object&, const py::object&>())
            .def("dispatch", &Binding::dispatch, py::arg("requests"), py::arg("booked") = py::none())
            .def("quote", &Binding::quote, py::arg("requests"), py::arg("booked") = py::none())
            .def("stops", &Binding::stops)
            .def("take_past", &Binding::take_past)
            .def("routes", &Binding::routes)
            .def("set_routes", &Binding::set_routes)
            .def("team", &Binding::team);
    }

  private:
    py::module_ backend_;
    py::object owner_;  // of the arrays that `problem_` points into
    Problem problem_;
    Engine engine_;

    py::object run(void (Engine::*method)(const Batch&), const py::object& requests, const py::object& booked) {
        if (std::is_same_v<Engine, karri::Engine> && !booked.is_none())
            throw py::value_error("the algorithm karri takes no bookings ahead");
        const py::object results = backend_.attr("Batch").attr("zeros")(py::len(requests));
        const Batch batch = batch_of(requests, booked, results);
        {
            const py::gil_scoped_release released;
            (engine_.*method)(batch);
        }
        return results;
    }
};

}  // namespace
}  // namespace taxishare

PYBIND11_MODULE(MODULE, module) {
    taxishare::Binding<taxishare::karri::Engine>::define(module, "Karri");
    taxishare::Binding<taxishare::labels::Engine>::define(module, "Labels");
}
