"""The options of a search. They change its speed, and never an answer.

To add one, add a field to `SearchOptions`. Flags, sweep files, records and the built-in offers follow from that.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

Value = str | int
ALGORITHMS = ("labels", "karri")  # those of the built-in backends, fastest first


class SearchOption(NamedTuple):
    meaning: str
    values: tuple[Value, ...]  # compiled backends take a value as its position here
    defaults: Mapping[str, Value | None]  # for each algorithm that has the option; None leaves it to the processor


def _option(meaning: str, values: tuple[Value, ...], **defaults: Value | None) -> Any:
    return field(default=None, metadata={"option": SearchOption(meaning, values, defaults)})


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Each default is the fastest choice measured: see docs/thesis.md."""

    simd: str | None = _option("vector width", ("baseline", "avx2", "avx512"), labels=None, karri=None)
    bundle: int | None = _option("meeting points searched at once, the thesis's K", (1, 8, 16, 32), labels=16, karri=32)
    last_stop: str | None = _option(
        "how karri finds last stops", ("individual", "collective", "dijkstra"), karri="individual"
    )
    pd: str | None = _option("how karri finds PD-distances", ("bch", "ch"), karri="bch")
    allocation: str | None = _option(
        "how karri allocates the results of elliptic searches", ("dynamic", "semi-static", "static"), karri="dynamic"
    )


SEARCH_OPTIONS: dict[str, SearchOption] = {option.name: option.metadata["option"] for option in fields(SearchOptions)}
CHOICES = {name: option.values for name, option in SEARCH_OPTIONS.items()}
KARRI_VARIANTS = tuple(name for name, option in SEARCH_OPTIONS.items() if list(option.defaults) == ["karri"])


@dataclass(frozen=True, kw_only=True)
class Options(SearchOptions):
    """How to search. Each name of CHOICES is an attribute too, which is None if the algorithm lacks that option.

    Attributes:
        algorithm: One of those that the backend offers.
        threads: How many threads were asked for.
        force_threads: Whether to split every parallel loop, however small, and over more threads than cores.
        timed: Whether to time the phases. It is off only to measure what the clocks cost.
    """

    algorithm: str
    threads: int = 1
    force_threads: bool = False
    timed: bool = True

    def code(self, option: str) -> int:
        """The position of an option's value in CHOICES, or 0 if it has no value.

        Args:
            option: A name of CHOICES.
        """
        value = getattr(self, option)
        return 0 if value is None else CHOICES[option].index(value)


@dataclass(frozen=True)
class Offer:
    """What a backend offers for one algorithm.

    Attributes:
        threaded: Whether it takes more than one thread.
        choices: For each option of CHOICES that it has, the values, default first.
        takes_routes: Whether its engine is a `RouteEngine`, which cancellations, moves and traffic need.
        takes_bookings: Whether that engine also takes requests that are booked ahead.
    """

    threaded: bool = False
    choices: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)
    takes_routes: bool = False
    takes_bookings: bool = False


def standard_offers(paths: Sequence[str]) -> dict[str, Offer]:
    """The offers of a backend that has both algorithms, threads, every option and a `RouteEngine`.

    Args:
        paths: The SIMD paths that it can run here, widest first.
    """
    offers = {}
    for algorithm in ALGORITHMS:
        choices: dict[str, tuple[Value, ...]] = {"simd": tuple(paths)}
        for name, option in SEARCH_OPTIONS.items():
            default = option.defaults.get(algorithm)
            if default is not None:
                choices[name] = (default, *(value for value in option.values if value != default))
        offers[algorithm] = Offer(
            threaded=True, choices=choices, takes_routes=True, takes_bookings=algorithm == "labels"
        )
    return offers
