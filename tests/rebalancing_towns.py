"""Towns for the tests of policies."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from taxishare import Settings, make_instance
from taxishare._cities.city import generate_city
from taxishare._model.columns import columns
from taxishare._model.instance import Request, Vehicle
from taxishare._model.units import TICKS_PER_SECOND

HARD = Settings(radius=0, hard_limits=True, beta=600, walk_only=False)
STREET = ("a", "b", "c", "d", "e")


def street(requests, vehicles=(("a", 0, 9000),), walk=2000):
    """Five nodes in a row, 200 s apart by car, and an island. The vehicles are v0, v1 and so on."""
    edges = pd.DataFrame([*pairwise(STREET), *pairwise(STREET[::-1])], columns=["from", "to"])
    fleet = pd.DataFrame(list(vehicles), columns=["location", "start", "end"])
    demand = pd.DataFrame(requests, columns=["origin", "destination", "time"])
    return make_instance(
        nodes=pd.DataFrame({"id": [*STREET, "island"], "lat": 48.0, "lon": 16 + np.arange(6) / 100}),
        car_edges=edges.assign(seconds=200),
        walk_edges=edges.assign(seconds=walk),
        vehicles=fleet.assign(id=[f"v{row}" for row in fleet.index], capacity=4),
        requests=demand.assign(id=[f"r{row}" for row in demand.index]),
    )


@cache
def busy_city():
    """A generated city with a request every 40 s for more than four hours."""
    city = generate_city(nodes=900, vehicles=30, requests=400)
    requests = city.requests.copy()
    columns(Request, requests).time[:] = np.arange(len(requests)) * 40 * TICKS_PER_SECOND
    vehicles = city.vehicles.copy()
    columns(Vehicle, vehicles).start[:] = np.arange(len(vehicles)) * 100 * TICKS_PER_SECOND
    return replace(city, requests=requests, vehicles=vehicles)


def moves_of(run):
    return list(run.moves.itertuples(index=False, name=None))
