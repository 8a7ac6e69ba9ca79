// What this module takes for granted about taxishare.backend: the columns of each array, and the shared constants.
//
// The compiler holds each list of columns to its struct, and `check_layouts` holds it to the Python side. So a field
// that is added, dropped or moved on one side alone is refused, and never misread.
#pragma once

#include <pybind11/pybind11.h>

#include <cstddef>
#include <string>

#include "routes.hpp"

namespace taxishare {

namespace py = pybind11;

struct Column {
    const char* name;
    size_t offset;  // of its field, in bytes
    size_t size;
};

#define TAXISHARE_COLUMN(Row, field) \
    Column { #field, offsetof(Row, field), sizeof(Row::field) }

// Whether the struct is exactly these columns, in this order and each one Cell wide, so that it can lie over a NumPy
// row.
template <class Row, class Cell>
constexpr bool is_laid_out_as(std::span<const Column> columns) {
    for (size_t index = 0; index < columns.size(); ++index)
        if (columns[index].offset != index * sizeof(Cell) || columns[index].size != sizeof(Cell)) return false;
    return sizeof(Row) == columns.size() * sizeof(Cell) && std::is_trivially_copyable_v<Row>;
}

constexpr Column kArcColumns[] = {
    TAXISHARE_COLUMN(Arc, head),
    TAXISHARE_COLUMN(Arc, ticks),
};
static_assert(is_laid_out_as<Arc, i32>(kArcColumns));

constexpr Column kVehicleColumns[] = {
    TAXISHARE_COLUMN(Vehicle, location),
    TAXISHARE_COLUMN(Vehicle, capacity),
    TAXISHARE_COLUMN(Vehicle, start),
    TAXISHARE_COLUMN(Vehicle, end),
};
static_assert(is_laid_out_as<Vehicle, i32>(kVehicleColumns));

constexpr Column kRequestColumns[] = {
    TAXISHARE_COLUMN(Request, origin),
    TAXISHARE_COLUMN(Request, destination),
    TAXISHARE_COLUMN(Request, time),
    TAXISHARE_COLUMN(Request, riders),
};
static_assert(is_laid_out_as<Request, i32>(kRequestColumns));

constexpr Column kRulesColumns[] = {
    TAXISHARE_COLUMN(Rules, radius),    TAXISHARE_COLUMN(Rules, max_wait),    TAXISHARE_COLUMN(Rules, alpha),
    TAXISHARE_COLUMN(Rules, beta),      TAXISHARE_COLUMN(Rules, stop_time),   TAXISHARE_COLUMN(Rules, tau),
    TAXISHARE_COLUMN(Rules, omega),     TAXISHARE_COLUMN(Rules, gamma_wait),  TAXISHARE_COLUMN(Rules, gamma_trip),
    TAXISHARE_COLUMN(Rules, walk_only), TAXISHARE_COLUMN(Rules, hard_limits),
};
static_assert(is_laid_out_as<Rules, i64>(kRulesColumns));

constexpr Column kDecisionColumns[] = {
    TAXISHARE_COLUMN(Decision, outcome),      TAXISHARE_COLUMN(Decision, vehicle),
    TAXISHARE_COLUMN(Decision, pickup),       TAXISHARE_COLUMN(Decision, dropoff),
    TAXISHARE_COLUMN(Decision, pickup_after), TAXISHARE_COLUMN(Decision, dropoff_after),
    TAXISHARE_COLUMN(Decision, cost),         TAXISHARE_COLUMN(Decision, pickup_walk),
    TAXISHARE_COLUMN(Decision, dropoff_walk), TAXISHARE_COLUMN(Decision, pickup_stop),
    TAXISHARE_COLUMN(Decision, dropoff_stop), TAXISHARE_COLUMN(Decision, pickups),
    TAXISHARE_COLUMN(Decision, dropoffs),
};
static_assert(is_laid_out_as<Decision, i64>(kDecisionColumns));

constexpr Column kCounterColumns[] = {
    TAXISHARE_COLUMN(Counters, nodes_settled),
    TAXISHARE_COLUMN(Counters, entries_scanned),
    TAXISHARE_COLUMN(Counters, insertions_tried),
    TAXISHARE_COLUMN(Counters, results_allocated),
};
static_assert(is_laid_out_as<Counters, i64>(kCounterColumns));

constexpr Column kStopColumns[] = {
    TAXISHARE_COLUMN(StopRow, vehicle), TAXISHARE_COLUMN(StopRow, node), TAXISHARE_COLUMN(StopRow, arr),
    TAXISHARE_COLUMN(StopRow, dep),     TAXISHARE_COLUMN(StopRow, load), TAXISHARE_COLUMN(StopRow, number),
};
static_assert(is_laid_out_as<StopRow, i32>(kStopColumns));

constexpr Column kPlanColumns[] = {
    TAXISHARE_COLUMN(PlanRow, vehicle),     TAXISHARE_COLUMN(PlanRow, node),     TAXISHARE_COLUMN(PlanRow, arr),
    TAXISHARE_COLUMN(PlanRow, dep),         TAXISHARE_COLUMN(PlanRow, number),   TAXISHARE_COLUMN(PlanRow, drive),
    TAXISHARE_COLUMN(PlanRow, open),        TAXISHARE_COLUMN(PlanRow, due),      TAXISHARE_COLUMN(PlanRow, load),
    TAXISHARE_COLUMN(PlanRow, alighting),   TAXISHARE_COLUMN(PlanRow, capacity), TAXISHARE_COLUMN(PlanRow, shift_end),
    TAXISHARE_COLUMN(PlanRow, next_number),
};
static_assert(is_laid_out_as<PlanRow, i32>(kPlanColumns));

constexpr Column phase_column(const char* name, Phase phase) { return {name, phase * sizeof(i64), sizeof(i64)}; }

constexpr Column kPhaseColumns[] = {
    phase_column("init", kInit),         phase_column("pd", kPd),         phase_column("elliptic", kElliptic),
    phase_column("ordinary", kOrdinary), phase_column("pbns", kPbns),     phase_column("pals", kPals),
    phase_column("dals", kDals),         phase_column("update", kUpdate),
};
static_assert(is_laid_out_as<Spent, i64>(kPhaseColumns));

inline py::tuple names_of(std::span<const Column> columns) {
    py::list names;
    for (const Column& column : columns) names.append(column.name);
    return py::tuple(names);
}

// Raises BackendError if a definition of the Python side differs from the one that this module was built with.
inline void check_same(const py::module_& backend, const char* name, const py::object& found, const py::object& built) {
    if (found.equal(built)) return;
    const py::str message = py::str(
                                "the backend tbb was built for {} = {!r}, but taxishare has {!r}; "
                                "make the backend's sources match, and reinstall taxishare")
                                .format(name, built, found);
    PyErr_SetObject(backend.attr("BackendError").ptr(), message.ptr());
    throw py::error_already_set();
}

inline void check_layouts(const py::module_& backend) {
    auto check_fields = [&](const char* name, std::span<const Column> columns) {
        check_same(backend, name, backend.attr(name).attr("_fields"), names_of(columns));
    };
    check_fields("Vehicle", kVehicleColumns);
    check_fields("Request", kRequestColumns);
    check_fields("Rules", kRulesColumns);
    check_fields("Decision", kDecisionColumns);
    check_fields("PlanRow", kPlanColumns);

    auto check = [&](const char* name, const py::object& built) {
        check_same(backend, name, backend.attr(name), built);
    };
    check("PHASES", names_of(kPhaseColumns));
    check("COUNTERS", names_of(kCounterColumns));
    check("STOP_COLUMNS", names_of(kStopColumns));
    check("INFINITY", py::int_(kInfinity));
    check("MAX_TICKS", py::int_(kMaxTicks));
    check("MARKS", py::int_(kMarks));
    check("MAX_MARK", py::int_(kMaxMark));
    check("WAYPOINT", py::int_(kWaypoint));

    py::dict outcomes;
    outcomes["UNSERVED"] = int{kUnserved};
    outcomes["WALK"] = int{kWalk};
    outcomes["RIDE"] = int{kRide};
    check_same(backend, "Outcome", py::dict(backend.attr("Outcome").attr("__members__")), outcomes);

    // A variant arrives as its position among these, which is its value in the enums of problem.hpp.
    auto check_choices = [&](const char* name, const py::tuple& built) {
        check_same(backend, name, backend.attr("CHOICES")[name], built);
    };
    check_choices("bundle", py::make_tuple(1, 8, 16, 32));
    check_choices("last_stop", py::make_tuple("individual", "collective", "dijkstra"));
    check_choices("pd", py::make_tuple("bch", "ch"));
    check_choices("allocation", py::make_tuple("dynamic", "semi-static", "static"));
}

}  // namespace taxishare
