// Phase pals: pickup and dropoff after a vehicle's last stop. It runs first, since its cost bounds the rest.
#pragma once

#include "last_stop_collective.hpp"
#include "last_stop_dijkstra.hpp"
#include "last_stop_individual.hpp"

namespace taxishare::karri {

inline void try_pals(State& state) {
    if (state.options.last_stop == kIndividual)
        pals_individual(state);
    else if (state.options.last_stop == kCollective)
        pals_collective(state);
    else
        pals_dijkstra(state);
}

}  // namespace taxishare::karri
