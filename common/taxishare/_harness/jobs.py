"""What a backend's process is asked to do."""

from collections.abc import Mapping, Sequence

from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.options import Offer
from taxishare._model.settings import Settings
from taxishare._racing.child import Tick
from taxishare._racing.operated import warm_up
from taxishare._simulation.choice import Setup, load_backend
from taxishare._simulation.day import drive_day
from taxishare._simulation.driver import Result, drive, make_problem, network_for

_WARM_UP = 50  # requests


def offers_of(tick: Tick, backend: str) -> Mapping[str, Offer] | str:
    """The backend's offers, or why it can't load."""
    try:
        return dict(load_backend(backend).offers())
    except BackendError as error:
        return str(error)


def timed(tick: Tick, instance: Instance, settings: Settings, setup: Setup) -> Result:
    """A few requests on a fleet that is then thrown away start the threads and page in the code."""
    problem = make_problem(instance, settings, network_for(instance, setup.options.algorithm))
    if instance.operations or settings.rebalance:
        warm_up(instance, settings, problem, setup, lambda: tick(0))
    elif problem.network:
        drive(problem, instance.requests[:_WARM_UP], setup, lambda done: tick(0))
    return drive_day(instance, settings, setup, tick, problem=problem, measures=True)


def untimed(tick: Tick, instance: Instance, settings: Settings, setups: Sequence[Setup], cache: bool) -> list[Result]:
    """Without `cache`, for throwaway towns that should leave no files."""
    algorithms = {setup.options.algorithm for setup in setups}
    network = network_for(instance, next((name for name in ("labels", "karri") if name in algorithms), ""), cache=cache)
    problem = make_problem(instance, settings, network)
    return [drive_day(instance, settings, setup, tick, problem=problem, cache=cache) for setup in setups]
