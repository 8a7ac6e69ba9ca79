"""The built-in city."""

import numpy as np

from taxishare._cities.demand import with_demand, with_fleet
from taxishare._cities.streets import generate_streets
from taxishare._model.instance import Instance

DEFAULT_NODES = 20_000


def generate_city(
    nodes: int = DEFAULT_NODES, vehicles: int | None = None, requests: int | None = None, seed: int = 0
) -> Instance:
    """By default, a vehicle for every 40 nodes and a request for every 2."""
    streets = generate_streets(f"city-{nodes}", nodes, np.random.default_rng([seed, 0]))
    if vehicles is None:
        vehicles = max(1, nodes // 40)
    if requests is None:
        requests = nodes // 2
    return with_demand(with_fleet(streets, vehicles, seed), requests, seed)
