// Python bindings of the built-in policy's kernels.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "planning.hpp"

namespace py = pybind11;
using namespace rebalancing;

namespace {

using Ints = py::array_t<int32_t, py::array::c_style>;
using Longs = py::array_t<int64_t, py::array::c_style>;

std::span<const int32_t> within(const Ints& array, int64_t least, int64_t most) {
    const std::span<const int32_t> values(array.data(), array.size());
    for (int32_t value : values)
        if (value < least || value > most) throw py::value_error("a value is out of range");
    return values;
}

std::span<const int32_t> car_nodes(const Zones& zones, const Ints& array) {
    const std::span<const int32_t> nodes = within(array, 0, std::ssize(zones.zone_of) - 1);
    for (int32_t node : nodes)
        if (zones.zone_of[node] == kNone) throw py::value_error("a node is off the car network");
    return nodes;
}

void check_by_zone(const Zones& zones, const py::array& array) {
    if (array.size() != zones.count()) throw py::type_error("a table needs an entry for each zone");
}

Zones make_zones(const Ints& first_out, const Ints& arcs, const Ints& candidates, int32_t radius, int32_t reach) {
    if (first_out.size() == 0 || arcs.size() != preprocess::kArcColumns * first_out.at(first_out.size() - 1))
        throw py::type_error("a graph's arcs need a row of (head, ticks) for each arc that first_out counts");
    if (radius < 0 || radius > reach || reach > preprocess::kMaxTicks) throw py::value_error("a time is out of range");
    const preprocess::Graph car{
        .first_out = first_out.data(),
        .arcs = reinterpret_cast<const Arc*>(arcs.data()),
        .nodes = static_cast<int32_t>(first_out.size() - 1),
    };
    return {car, within(candidates, 0, car.nodes - 1), radius, reach};
}

Longs count(const Zones& zones, const Ints& nodes) {
    Longs counts(zones.count());
    int64_t* const count_of = counts.mutable_data();
    std::fill_n(count_of, zones.count(), 0);
    for (int32_t node : car_nodes(zones, nodes)) ++count_of[zones.zone_of[node]];
    return counts;
}

Longs sums_nearby(const Zones& zones, const Longs& values) {
    check_by_zone(zones, values);
    Longs sums(zones.count());
    int64_t* const sum_of = sums.mutable_data();
    const int64_t* const value_of = values.data();
    for (int32_t zone = 0; zone < zones.count(); ++zone) {
        int64_t sum = 0;
        for (int32_t other : zones.served_from_post[zone]) sum += value_of[other];
        sum_of[zone] = sum;
    }
    return sums;
}

py::list plan(const Zones& zones, const Ints& first, const Ints& decay, const Ints& idle, const Ints& coming,
              int32_t least_profit) {
    check_by_zone(zones, first);
    check_by_zone(zones, decay);
    if (least_profit < 0) throw py::value_error("the least profit must not be negative");
    const Needs needs{.first = within(first, 0, kInfinity), .decay = within(decay, 0, kWhole)};
    Planning planning(zones, needs, car_nodes(zones, idle), car_nodes(zones, coming));
    py::list moves;
    for (Move move : planning.moves(least_profit)) moves.append(py::make_tuple(move.vehicle, move.target));
    return moves;
}

}  // namespace

PYBIND11_MODULE(_zones, module) {
    module.attr("WHOLE") = kWhole;
    py::class_<Zones>(module, "Zones")
        .def(py::init(&make_zones))
        .def("count", count)
        .def("sums_nearby", sums_nearby)
        .def("plan", plan);
}
