"""Finding backends, and turning what a user asks for into options that one of them offers."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import entry_points
from typing import Any, NamedTuple

from taxishare._model.errors import BackendError, InputError, suggest
from taxishare._model.options import CHOICES, KARRI_VARIANTS, Offer, Options, SearchOptions
from taxishare._model.seam import Backend
from taxishare._model.settings import flag
from taxishare._runtime.cores import MAX_THREADS, default_threads, keeping_affinity

log = logging.getLogger("taxishare")

REFERENCE = "reference"
EXAMPLE = "example"
BUILT_IN = ("tbb", "cython", "numba")  # in order of preference


@dataclass(frozen=True, kw_only=True)
class _Runner:
    backend: str | None = None
    algorithm: str | None = None
    threads: int | None = None
    force_threads: bool = False


@dataclass(frozen=True, kw_only=True)
class Selection(SearchOptions, _Runner):
    """The backend, algorithm, threads and search options that a user asked for. None leaves a choice open.

    The fields of `_Runner` come first. Keep that order: the ids of a stored sweep's runs are hashes of the fields.
    """


class Setup(NamedTuple):
    """A backend, with options that it offers."""

    backend: str
    options: Options

    def __str__(self) -> str:
        threads = self.options.threads
        return f"{self.backend} {self.options.algorithm}, {threads} thread{'s' * (threads > 1)}"

    def record(self) -> dict[str, Any]:
        """The fields of a Selection that gives this setup again."""
        names = [field.name for field in fields(Selection) if field.name != "backend"]
        return {"backend": self.backend} | {name: getattr(self.options, name) for name in names}


def backend_names() -> list[str]:
    """All that are registered, the built-in ones first."""
    names = entry_points(group="taxishare.backends").names
    return [name for name in BUILT_IN if name in names] + sorted(names - set(BUILT_IN))


def default_backends() -> list[str]:
    """Those that race, or are verified, when none is named. The two slow ones take part only by name."""
    return [name for name in backend_names() if name not in (REFERENCE, EXAMPLE)]


def check_backend_name(name: str) -> None:
    if name not in backend_names():
        raise InputError(f"--backend {name!r} is unknown; {suggest(name, backend_names())}")


@cache
def load_backend(name: str) -> Backend:
    check_backend_name(name)
    try:
        with keeping_affinity():
            backend: Backend = entry_points(group="taxishare.backends")[name].load()
            backend.offers()
    except Exception as error:  # whatever is wrong with one backend must not stop the others
        raise BackendError(f"the backend {name} can't load: {error}") from error
    return backend


def _first_that_loads() -> str:
    for name in BUILT_IN:
        try:
            load_backend(name)
        except BackendError as error:
            log.warning("%s", error)
        else:
            return name
    raise BackendError(f"none of the backends {', '.join(BUILT_IN)} can load")


def choose(selection: Selection) -> Setup:
    name = selection.backend or _first_that_loads()
    return settle(name, load_backend(name).offers(), selection)


def settle(name: str, offers: Mapping[str, Offer], selection: Selection) -> Setup:
    """Fill in the defaults, and refuse whatever the backend doesn't offer."""
    asks_karri = "karri" in offers and any(getattr(selection, variant) for variant in KARRI_VARIANTS)
    algorithm = selection.algorithm or ("karri" if asks_karri else next(iter(offers)))
    if algorithm not in offers:
        raise InputError(
            f"--algorithm {algorithm!r} is not offered by the backend {name}; {suggest(algorithm, offers)}"
        )
    offer, subject = offers[algorithm], f"the backend {name} with the algorithm {algorithm}"
    threads = selection.threads if selection.threads is not None else default_threads() if offer.threaded else 1
    if isinstance(threads, bool) or not isinstance(threads, int) or not 1 <= threads <= MAX_THREADS:
        raise InputError(f"--threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if threads > 1 and not offer.threaded:
        raise InputError(f"--threads '{threads}' is not offered by {subject}: it runs on one thread")
    chosen: dict[str, Any] = {}
    for option in CHOICES:
        value, values = getattr(selection, option), offer.choices.get(option, ())
        if value is not None and value not in values:
            instead = f"choose from {', '.join(map(str, values))}" if values else "it has no such option"
            here = " on this processor" * (option == "simd")
            raise InputError(f"{flag(option)} '{value}' is not offered by {subject}{here}; {instead}")
        chosen[option] = next(iter(values), None) if value is None else value
    return Setup(name, Options(algorithm=algorithm, threads=threads, force_threads=selection.force_threads, **chosen))
