"""Phase pals: pickup and dropoff after a vehicle's last stop. It runs first, since its cost bounds the rest."""

from taxishare_numba._karri.last_stop_collective import pals_collective
from taxishare_numba._karri.last_stop_dijkstra import pals_dijkstra
from taxishare_numba._karri.last_stop_individual import pals_individual
from taxishare_numba._karri.state import State
from taxishare_numba._language.functions import kernel
from taxishare_numba._problem import COLLECTIVE, INDIVIDUAL


@kernel
def try_pals(state: State) -> None:
    if state.options.last_stop == INDIVIDUAL:
        pals_individual(state)
    elif state.options.last_stop == COLLECTIVE:
        pals_collective(state)
    else:
        pals_dijkstra(state)
