"""Handing a sweep's heats to Dask, one at a time on each machine."""

import logging
import time
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from taxishare._formats.snapshot import pack_instance
from taxishare._formats.stored import Stored
from taxishare._model.errors import InputError
from taxishare._simulation.provenance import machine_id
from taxishare._sweeps import worker
from taxishare._sweeps.jobs import Job, Plan, failure

log = logging.getLogger("taxishare")

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.05
_ATTEMPTS = 3  # so that a heat that kills its worker can't kill them all


@dataclass
class _Machine:
    """It takes a whole case at a time, since only times from one machine can be compared."""

    heats: deque[list[Job]] = field(default_factory=deque)
    address: str = ""
    future: Any = None
    lacks_city: bool = False


class Cluster:
    def __init__(self, plan: Plan, scheduler: str, wait: float, patience: float) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install taxishare with its extra, as in pip install '.[dask]'"
            ) from None
        self._plan = plan
        self._scheduler = scheduler
        self._wait = wait
        self._patience = patience
        self._losses: Counter[str] = Counter()
        self._machine_of: dict[str, str] = {}
        try:
            self._client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"--scheduler {scheduler!r} can't be reached: {error}") from None

    def close(self) -> None:
        self._client.close()

    def _submit(self, address: str, function: Callable[..., object], *arguments: object) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, workers=[address], pure=False)

    def _addresses(self) -> list[str]:
        try:
            return sorted(self._client.nthreads())
        except Exception as error:  # how a lost connection shows depends on its moment
            raise InputError(f"--scheduler {self._scheduler!r} is gone ({error}); run again to resume") from None

    def _workers(self) -> dict[str, str]:
        """The machine of each living worker. Waits until there is one."""
        deadline = time.monotonic() + self._wait
        told = False
        while not (addresses := self._addresses()):
            if time.monotonic() > deadline:
                raise InputError(
                    f"--scheduler {self._scheduler!r} has had no worker for {self._wait:g} s; run again to resume"
                )
            if not told:
                log.info("waiting for workers")
            told = True
            time.sleep(0.5)
        for address in set(addresses) - set(self._machine_of):
            try:
                self._machine_of |= self._client.run(machine_id, workers=[address])
            except ImportError as error:
                raise InputError(f"the worker {address} needs taxishare installed: {error}") from None
            except OSError:
                continue  # it has just died
        return {address: self._machine_of[address] for address in addresses if address in self._machine_of}

    def check(self) -> None:
        for address in {machine: address for address, machine in self._workers().items()}.values():
            future = self._submit(address, worker.offered, self._plan.selections(), self._patience)
            while not future.done() and address in self._addresses():
                time.sleep(_POLL_SECONDS)
            if future.status != "finished":
                continue
            offered = future.result()
            if isinstance(offered, str):
                raise InputError(f"on the worker {address}: {offered}")
            self._plan.check_abilities(offered)

    def _start(self, machine: _Machine, address: str) -> None:
        jobs = machine.heats[0]
        city = self._plan.cities[jobs[0].city]
        if machine.lacks_city:
            log.info("sending %s to %s", city.name, address)
        packed = pack_instance(city) if machine.lacks_city else None
        machine.address = address
        machine.lacks_city = False
        machine.future = self._submit(address, worker.run, jobs, city.name, packed, self._patience)

    def _collect(self, machine: _Machine) -> list[Stored] | None:
        """The records of the heat that has ended there, or None if it must start again."""
        future = machine.future
        machine.future = None
        jobs = machine.heats[0]
        try:
            if not future.done():
                raise ConnectionError("its worker died")
            runs: list[Stored] | None = future.result(timeout=_CONNECT_SECONDS)
        except Exception as error:  # a dying worker shows in many ways
            future.cancel()
            log.warning("a run on %s was lost: %s", machine.address, error)
            self._losses[jobs[0].id] += 1
            if self._losses[jobs[0].id] < _ATTEMPTS:
                return None
            return [failure(job, self._plan.cities[job.city], f"lost {_ATTEMPTS} times: {error}") for job in jobs]
        machine.lacks_city = runs is None
        return runs

    def results(self, heats: Sequence[list[Job]]) -> Iterator[tuple[list[Job], list[Stored]]]:
        """Each heat once. It leaves its machine's queue only when its result has arrived here."""
        cases = deque(deque(group) for _, group in groupby(heats, key=lambda jobs: jobs[0].case))
        machines: dict[str, _Machine] = defaultdict(_Machine)
        while cases or any(machine.heats for machine in machines.values()):
            workers = self._workers()
            for name in {*workers.values(), *machines}:
                machine = machines[name]
                has_ended = machine.future and (machine.future.done() or machine.address not in workers)
                if has_ended and (runs := self._collect(machine)) is not None:
                    yield machine.heats.popleft(), runs
                own = [address for address in workers if workers[address] == name]
                if machine.future is None and own and (machine.heats or cases):
                    machine.heats = machine.heats or cases.popleft()
                    self._start(machine, machine.address if machine.address in own else own[0])
                elif machine.future is None and machine.heats:
                    cases.appendleft(machine.heats)
                    machine.heats = deque()
            time.sleep(_POLL_SECONDS)
