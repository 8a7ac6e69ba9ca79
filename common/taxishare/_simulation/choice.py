"""Finding backends, and turning what a user asks for into options that one of them offers."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import entry_points
from typing import Any, NamedTuple

from taxishare._model.arguments import whole_number, wrong_argument
from taxishare._model.errors import BackendError, suggest
from taxishare._model.options import CHOICES, KARRI_VARIANTS, Offer, Options, SearchOptions, Value
from taxishare._model.seam import Backend
from taxishare._runtime.cores import MAX_THREADS, default_threads, keeping_affinity

log = logging.getLogger("taxishare")

REFERENCE = "reference"
EXAMPLE = "example"
BUILT_IN = ("tbb", "cython", "numba")  # in order of preference


@dataclass(frozen=True, kw_only=True)
class _MainChoices:
    backend: str | None = None
    algorithm: str | None = None
    threads: int | None = None
    force_threads: bool = False


@dataclass(frozen=True, kw_only=True)
class Selection(SearchOptions, _MainChoices):
    """The backend, algorithm, threads and search options that a user asked for. None leaves a choice open.

    The fields of `_MainChoices` come first. Keep that order: the ids of a stored sweep's runs are hashes of the fields.
    """


class Setup(NamedTuple):
    """A backend, with options that it offers."""

    backend: str
    options: Options

    def __str__(self) -> str:
        threads = self.options.threads
        noun = "thread" if threads == 1 else "threads"
        return f"{self.backend} {self.options.algorithm}, {threads} {noun}"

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
        raise wrong_argument("backend", f"{name!r} is unknown; {suggest(str(name), backend_names())}")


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
    algorithm = selection.algorithm or _default_algorithm(offers, selection)
    if algorithm not in offers:
        hint = suggest(str(algorithm), offers)
        raise wrong_argument("algorithm", f"{algorithm!r} is not offered by the backend {name}; {hint}")
    offer = offers[algorithm]
    subject = f"the backend {name} with the algorithm {algorithm}"
    threads = _settle_threads(selection.threads, offer, subject)
    search: dict[str, Any] = {
        option: _settle_option(option, getattr(selection, option), offer, subject) for option in CHOICES
    }
    return Setup(name, Options(algorithm=algorithm, threads=threads, force_threads=selection.force_threads, **search))


def _default_algorithm(offers: Mapping[str, Offer], selection: Selection) -> str:
    """The fastest, unless an option is asked for that only `karri` has."""
    asks_for_variant = any(getattr(selection, variant) is not None for variant in KARRI_VARIANTS)
    if asks_for_variant and "karri" in offers:
        return "karri"
    return next(iter(offers))


def _settle_threads(asked: int | None, offer: Offer, subject: str) -> int:
    if asked is None:
        return default_threads() if offer.threaded else 1
    threads = whole_number("threads", asked, 1, MAX_THREADS)
    if threads > 1 and not offer.threaded:
        raise wrong_argument("threads", f"'{threads}' is not offered by {subject}: it runs on one thread")
    return threads


def _settle_option(option: str, asked: Value | None, offer: Offer, subject: str) -> Value | None:
    offered = offer.choices.get(option, ())
    if asked is None:
        return offered[0] if offered else None
    if asked not in offered:
        where = " on this processor" if option == "simd" else ""
        hint = f"choose from {', '.join(map(str, offered))}" if offered else "it has no such option"
        raise wrong_argument(option, f"'{asked}' is not offered by {subject}{where}; {hint}")
    return asked
