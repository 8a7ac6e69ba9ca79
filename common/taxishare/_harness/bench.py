"""A lasting process for each backend, for work whose time is not set against another's."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Self

from taxishare._harness import jobs
from taxishare._harness.remote import Remote
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.options import Offer
from taxishare._model.seam import ANSWER
from taxishare._model.settings import Settings
from taxishare._model.units import Int64s
from taxishare._racing.child import PATIENCE, Tick
from taxishare._simulation.choice import Setup, check_backend_name
from taxishare._simulation.driver import Result


class Bench(ExitStack):
    def __init__(self, patience: float = PATIENCE) -> None:
        super().__init__()
        self.patience = patience
        self._remotes: dict[str, Remote] = {}

    def __enter__(self) -> Self:
        return self

    def remote(self, backend: str) -> Remote:
        if backend not in self._remotes:
            self._remotes[backend] = self.enter_context(Remote(self.patience))
        return self._remotes[backend]

    def offers(self, backends: Sequence[str]) -> tuple[dict[str, Mapping[str, Offer]], dict[str, str]]:
        """What each backend offers, and for those that can't load, why."""
        for name in backends:
            check_backend_name(name)
        for name in backends:
            self.remote(name).send(jobs.offers_of, name)
        offers = {}
        load_errors = {}
        for name in backends:
            try:
                offer_or_error = self.remote(name).receive()
            except BackendError as error:
                offer_or_error = f"the backend {name} can't load: {error}"
            if isinstance(offer_or_error, str):
                load_errors[name] = offer_or_error
            else:
                offers[name] = offer_or_error
        return offers, load_errors

    def timed(self, instance: Instance, settings: Settings, setup: Setup, report: Tick = int) -> Result:
        return self.remote(setup.backend).call(jobs.timed, instance, settings, setup, report=report)

    def untimed(self, instance: Instance, settings: Settings, setup: Setup, *, cache: bool = False) -> Result:
        (result,) = self.remote(setup.backend).call(jobs.untimed, instance, settings, [setup], cache)
        return result

    def answers(self, instance: Instance, settings: Settings, setup: Setup, *, cache: bool = False) -> Int64s:
        return self.untimed(instance, settings, setup, cache=cache).decisions[:, ANSWER]
