// Phase pals: pickup and dropoff after a vehicle's last stop. It runs first, since its cost bounds the rest.
#pragma once

#include "last_stop_collective.hpp"
#include "last_stop_dijkstra.hpp"
#include "last_stop_individual.hpp"

namespace taxishare::karri {

inline void try_pals(State& state) {
    constexpr std::array strategies{pals_individual, pals_collective, pals_dijkstra};
    strategies[state.options.last_stop](state);
}

}  // namespace taxishare::karri
