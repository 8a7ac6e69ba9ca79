"""What a Dask worker does for a sweep. It needs no disk but its own."""

from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from taxishare._formats.atomic import atomic_file
from taxishare._formats.snapshot import unpack_instance
from taxishare._formats.stored import Stored
from taxishare._harness.bench import Bench
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._preprocess.cache import cache_folder
from taxishare._simulation.choice import Selection
from taxishare._sweeps.jobs import Job, Offered, Runner, machine_to_itself


@cache
def _runner(patience: float) -> Runner:
    return Runner(Bench(patience))


def _path(key: str) -> Path:
    return cache_folder() / "instances" / f"{key}.npz"


@lru_cache(2)
def _city(key: str) -> Instance:
    return unpack_instance(_path(key).read_bytes(), _path(key))


def offered(selections: list[Selection], patience: float) -> dict[Selection, Offered] | str:
    """What each comes to here, or else why one is refused."""
    try:
        with machine_to_itself():
            return {selection: _runner(patience).offered(selection) for selection in selections}
    except InputError as error:
        return str(error)


def run(jobs: list[Job], name: str, packed_city: bytes | None, patience: float) -> list[Stored] | None:
    """Runs one heat. None asks for the city, which then stays on this machine."""
    key = jobs[0].city
    if packed_city:
        with atomic_file(_path(key)) as file:
            file.write(packed_city)
    try:
        city = _city(key)
    except (FileNotFoundError, InputError):
        return None
    return _runner(patience).run(jobs, replace(city, name=name))
