"""Whether a backend can do what a day needs."""

from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.options import Offer
from taxishare._simulation.choice import Setup, load_backend

_NEEDS_ROUTES = {"cancelled": "cancellations", "moves": "moves", "traffic": "traffic", "edge_times": "traffic"}


def lacking(offer: Offer, instance: Instance, *, has_planner: bool) -> list[str]:
    """The day's features that an algorithm with this offer can't take, in words."""
    features = []
    if instance.booked is not None and not (offer.takes_bookings and offer.takes_routes):
        features.append("bookings ahead")
    if not offer.takes_routes:
        features += [feature for name, feature in _NEEDS_ROUTES.items() if name in instance.operations]
        if has_planner:
            features.append("rebalancing")
    return list(dict.fromkeys(features))


def refusal(backend: str, algorithm: str, features: list[str]) -> InputError:
    return InputError(
        f"the backend {backend} with the algorithm {algorithm} takes no {' or '.join(features)}, which this day has; "
        "the algorithm labels of the backends tbb, cython and numba takes everything"
    )


def check_abilities(setup: Setup, instance: Instance, *, has_planner: bool) -> None:
    algorithm = setup.options.algorithm
    if features := lacking(load_backend(setup.backend).offers()[algorithm], instance, has_planner=has_planner):
        raise refusal(setup.backend, algorithm, features)
