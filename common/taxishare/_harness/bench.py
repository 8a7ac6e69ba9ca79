"""The processes of the backends in one race or hunt."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Self

from taxishare._harness import jobs
from taxishare._harness.remote import PATIENCE, Remote, Tick
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.options import Offer
from taxishare._model.seam import ANSWER
from taxishare._model.settings import Settings
from taxishare._model.units import Int64s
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
        offers, load_errors = {}, {}
        for name in backends:
            try:
                offers[name] = self.remote(name).call(jobs.offers_of, name)
            except BackendError as error:
                load_errors[name] = str(error) if name in str(error) else f"the backend {name} can't load: {error}"
        return offers, load_errors

    def timed(self, instance: Instance, settings: Settings, setup: Setup, report: Tick = int) -> Result:
        return self.remote(setup.backend).call(jobs.timed, instance, settings, setup, report=report)

    def answers(self, instance: Instance, settings: Settings, setup: Setup, *, cache: bool = False) -> Int64s:
        results = self.remote(setup.backend).call(jobs.untimed, instance, settings, [setup], cache)
        return results[0].decisions[:, ANSWER]
