# Phase pals: pickup and dropoff after a vehicle's last stop. It runs first, since its cost bounds the rest.

cdef void try_pals(State* state) noexcept nogil:
    if state.options.last_stop == INDIVIDUAL:
        pals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        pals_collective(state)
    else:
        pals_dijkstra(state)
