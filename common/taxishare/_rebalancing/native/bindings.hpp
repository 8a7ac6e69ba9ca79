// Python bindings of the built-in policy's kernels.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "supply.hpp"

namespace rebalancing {
namespace {

namespace py = pybind11;

using Ints = py::array_t<int32_t, py::array::c_style>;

std::span<const int32_t> within(const Ints& array, int64_t least, int64_t most) {
    const std::span<const int32_t> values(array.data(), array.size());
    for (int32_t value : values)
        if (value < least || value > most) throw py::value_error("a value is out of range");
    return values;
}

void check_node(const Zones& zones, int32_t node) {
    if (node < 0 || node >= std::ssize(zones.zone_of)) throw py::value_error("a node is out of range");
}

void check_car_node(const Zones& zones, int32_t node) {
    check_node(zones, node);
    if (zones.zone_of[node] == kNone) throw py::value_error("a node is off the car network");
}

// The column of this name in a named tuple of columns. Its shape is checked once, and not for each cell.
template <class Cell>
class Column {
  public:
    Column(const py::handle& columns, const char* name, py::ssize_t rows) : array_(columns.attr(name)) {
        if (array_.ndim() != 1 || array_.size() != rows)
            throw py::type_error("each column needs a cell for each request");
    }

    Cell operator[](py::ssize_t row) const { return cells_(row); }

  private:
    py::array_t<Cell> array_;
    decltype(array_.template unchecked<1>()) cells_ = array_.template unchecked<1>();
};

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

Ints count_wanted(const Zones& zones, const py::object& request, const Ints& booked, const py::object& answer,
                  int64_t longest_short_walk) {
    const py::ssize_t rows = booked.size();
    const Column<int32_t> origin(request, "origin", rows);
    const Column<int32_t> destination(request, "destination", rows);
    const Column<int32_t> time(request, "time", rows);
    const Column<int64_t> outcome(answer, "outcome", rows);
    const Column<int64_t> walk(answer, "pickup_walk", rows);
    const Column<int64_t> pickups(answer, "pickups", rows);
    const Column<int64_t> dropoffs(answer, "dropoffs", rows);
    std::vector<int32_t> asked(zones.count());
    for (py::ssize_t row = 0; row < rows; ++row) {
        const Answered answered{
            .origin = origin[row],
            .destination = destination[row],
            .notice = time[row] - booked.data()[row],
            .outcome = outcome[row],
            .walk = walk[row],
            .has_stops = pickups[row] > 0 && dropoffs[row] > 0,
        };
        check_node(zones, answered.origin);
        check_node(zones, answered.destination);
        if (!wanted_a_vehicle(zones, answered, longest_short_walk)) continue;
        check_car_node(zones, answered.origin);
        ++asked[zones.zone_of[answered.origin]];
    }
    return Ints(asked.size(), asked.data());
}

py::list plan(const Zones& zones, const Ints& asked, int64_t history, const Ints& plans, const Ints& targets,
              int64_t now, int64_t soon, int32_t least_profit) {
    if (asked.size() != zones.count()) throw py::type_error("the counts need an entry for each zone");
    if (plans.ndim() != 2 || plans.shape(1) != sizeof(PlanRow) / sizeof(int32_t))
        throw py::type_error("the plans must be rows of PlanRow");
    if (history <= 0 || least_profit < 0) throw py::value_error("the history or the least profit is too small");
    const std::span<const PlanRow> stops(reinterpret_cast<const PlanRow*>(plans.data()), plans.shape(0));
    for (const PlanRow& stop : stops)
        if (stop.vehicle < 0 || stop.vehicle >= targets.size()) throw py::value_error("a vehicle is out of range");
    const Supply supply = supply_of(stops, {targets.data(), size_t(targets.size())}, now, soon);
    for (int32_t node : supply.idle_nodes) check_car_node(zones, node);
    for (int32_t node : supply.coming_nodes) check_car_node(zones, node);

    py::list moves;
    if (supply.idle_vehicles.empty()) return moves;
    const std::span<const int32_t> counts = within(asked, 0, kInfinity);
    const Needs needs = needs_of(zones, {counts.begin(), counts.end()}, history);
    Planning planning(zones, needs, supply.idle_nodes, supply.coming_nodes);
    for (Move move : planning.moves(least_profit))
        moves.append(py::make_tuple(supply.idle_vehicles[move.vehicle], move.target));
    return moves;
}

// It runs once, so it need not be fast.
[[gnu::cold]] void define(py::module_& module) {
    using namespace py::literals;
    module.attr("OUTCOMES") = py::dict("UNSERVED"_a = int{kUnserved}, "WALK"_a = int{kWalk}, "RIDE"_a = int{kRide});
    py::class_<Zones>(module, "Zones").def(py::init(&make_zones)).def("count_wanted", count_wanted).def("plan", plan);
}

}  // namespace
}  // namespace rebalancing
