"""Who takes part in a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from taxishare._model.arguments import flag
from taxishare._model.instance import Instance
from taxishare._model.options import CHOICES, KARRI_VARIANTS, Offer
from taxishare._model.settings import Settings
from taxishare._runtime.cores import default_threads
from taxishare._simulation.abilities import lacking, refusal
from taxishare._simulation.choice import REFERENCE, Selection, Setup, settle


def _thread_counts(offer: Offer | None, asked: Sequence[int] | None) -> Sequence[int]:
    """What is asked of a backend that can't give it stays in the list, so that `settle` refuses it."""
    counts = asked or sorted({1, default_threads()})
    if offer and not offer.threaded and 1 in counts:
        return [1]
    return counts


def algorithms_asked(algorithms: Sequence[str] | None, selection: Selection) -> Sequence[str] | None:
    """To choose a variant of `karri` is to ask for that algorithm."""
    if algorithms is None and any(getattr(selection, name) for name in KARRI_VARIANTS):
        return ["karri"]
    return algorithms


def line_up(
    offers: Mapping[str, Mapping[str, Offer]],
    algorithms: Sequence[str] | None,
    threads: Sequence[int] | None,
    selection: Selection,
) -> list[Setup]:
    """Each backend with each algorithm and number of threads. The variants of `karri` apply to it alone.

    A backend with one algorithm of its own, such as `reference`, runs that whatever the others are asked to run.
    """
    algorithms = algorithms_asked(algorithms, selection)
    someone_offers_them = any(set(algorithms or ()) <= set(offered) for offered in offers.values())
    setups = []
    for backend, offered in offers.items():
        has_its_own = len(offered) == 1 and algorithms and not set(offered) & {"karri", "labels", *algorithms}
        if backend == REFERENCE or (has_its_own and someone_offers_them):
            setups.append(settle(backend, offered, Selection()))
            continue
        for algorithm in algorithms or sorted(offered):
            own = replace(selection, algorithm=algorithm)
            if algorithm != "karri" and "karri" in (algorithms or ()):
                own = replace(own, **dict.fromkeys(KARRI_VARIANTS))  # type: ignore[arg-type]
            for count in _thread_counts(offered.get(algorithm), threads):
                setups.append(settle(backend, offered, replace(own, threads=count)))
    return sorted(setups, key=lambda setup: setup.options.algorithm)


def leave_out_the_unable(
    setups: Sequence[Setup],
    offers: Mapping[str, Mapping[str, Offer]],
    instance: Instance,
    settings: Settings,
    *,
    named_backends: Sequence[str],
    named_algorithms: Sequence[str],
) -> tuple[list[Setup], list[str]]:
    """The setups that can take the day, and lines that tell of the others.

    Raises InputError rather than drop a backend, an algorithm or a pair of them that was named, or everyone.
    """
    lacks = {
        (backend, algorithm): lacking(offer, instance, has_planner=settings.rebalance)
        for backend, offered in offers.items()
        for algorithm, offer in offered.items()
    }
    able = [setup for setup in setups if not lacks[setup.backend, setup.options.algorithm]]
    unable = dict.fromkeys((setup.backend, setup.options.algorithm) for setup in setups if setup not in able)
    left_out: dict[tuple[str, str], list[str]] = {}
    for backend, algorithm in unable:
        features = lacks[backend, algorithm]
        is_named_pair = backend in named_backends and algorithm in named_algorithms
        loses_backend = backend in named_backends and all(setup.backend != backend for setup in able)
        loses_algorithm = algorithm in named_algorithms and all(setup.options.algorithm != algorithm for setup in able)
        if is_named_pair or loses_backend or loses_algorithm or not able:
            raise refusal(backend, algorithm, features)
        left_out.setdefault((algorithm, " or ".join(features)), []).append(backend)
    lines = [
        f"The algorithm {algorithm} of {', '.join(backends)} is left out: it takes no {features}, which this day has."
        for (algorithm, features), backends in left_out.items()
    ]
    return able, lines


def flags_of_setup(setup: Setup) -> list[str]:
    options = setup.options
    words = ["--algorithm", options.algorithm, "--threads", str(options.threads)]
    for name in CHOICES:
        if (value := getattr(options, name)) is not None:
            words += [flag(name), str(value)]
    if options.force_threads:
        words.append("--force-threads")
    return words
