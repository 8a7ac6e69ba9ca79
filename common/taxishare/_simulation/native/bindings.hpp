// Python bindings of the moves that are under way.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <array>
#include <utility>

#include "journeys.hpp"

namespace moving {
namespace {

namespace py = pybind11;

using Ints = py::array_t<int32_t, py::array::c_style>;

constexpr py::ssize_t kPlanColumns = sizeof(PlanRow) / sizeof(int32_t);

template <class Row>
Ints array_of(const std::vector<Row>& rows) {
    return Ints({rows.size(), sizeof(Row) / sizeof(int32_t)}, reinterpret_cast<const int32_t*>(rows.data()));
}

void begin(Journeys& journeys, const Ints& starts, const Ints& firsts, const Ints& ends, const Ints& nodes,
           const Ints& ticks) {
    const py::ssize_t count = firsts.size();
    if (starts.size() != count * kPlanColumns || ends.size() != count || nodes.size() != ticks.size())
        throw py::type_error("each journey needs a row of PlanRow and a path, and each node of a path its ticks");
    const auto* const rows = reinterpret_cast<const PlanRow*>(starts.data());
    for (py::ssize_t index = 0; index < count; ++index) {
        const int32_t first = firsts.data()[index];
        const int32_t end = ends.data()[index];
        if (first < 0 || end <= first || end > nodes.size()) throw py::value_error("a path is empty or out of range");
        Journey journey{
            .start = rows[index],
            .nodes = std::vector(nodes.data() + first, nodes.data() + end),
            .times = std::vector(ticks.data() + first, ticks.data() + end),
        };
        for (int32_t& time : journey.times) time += journey.start.dep;
        journeys.by_vehicle[journey.start.vehicle] = std::move(journey);
    }
}

void end(Journeys& journeys, const py::array_t<int64_t>& vehicles) {
    const auto cells = vehicles.unchecked<1>();
    for (py::ssize_t index = 0; index < cells.size(); ++index) journeys.end(static_cast<int32_t>(cells(index)));
}

py::object find(const Journeys& journeys, int32_t vehicle) {
    const auto found = journeys.by_vehicle.find(vehicle);
    if (found == journeys.by_vehicle.end()) return py::none();
    const Journey& journey = found->second;
    return py::make_tuple(journey.nodes, journey.times, std::max(journey.position, 0));
}

Ints targets(const Journeys& journeys) {
    std::vector<std::array<int32_t, 2>> rows;
    for (const auto& [vehicle, journey] : journeys.by_vehicle) rows.push_back({vehicle, journey.nodes.back()});
    return array_of(rows);
}

// It runs once, so it need not be fast.
[[gnu::cold]] void define(py::module_& module) {
    module.attr("PLAN_COLUMNS") = py::make_tuple("vehicle", "node", "arr", "dep", "number", "drive", "open", "due",
                                                 "load", "alighting", "capacity", "shift_end", "next_number");
    module.attr("WAYPOINT") = kWaypoint;
    module.attr("INFINITY") = kInfinity;
    py::class_<Journeys>(module, "Journeys")
        .def(py::init())
        .def_readwrite("keeps_past", &Journeys::keeps_past)
        .def("__len__", [](const Journeys& journeys) { return journeys.by_vehicle.size(); })
        .def("copy", [](const Journeys& journeys) { return journeys; })
        .def("begin", begin)
        .def("add", &Journeys::add)
        .def("place", [](Journeys& journeys, int64_t time) { return array_of(journeys.place(time)); })
        .def("end", end)
        .def("end_arrived", &Journeys::end_arrived)
        .def("find", find)
        .def("targets", targets)
        .def("take_left_starts", [](Journeys& journeys) { return array_of(std::exchange(journeys.left_starts, {})); })
        .def("take_ends", [](Journeys& journeys) { return array_of(std::exchange(journeys.ends, {})); });
}

}  // namespace
}  // namespace moving
