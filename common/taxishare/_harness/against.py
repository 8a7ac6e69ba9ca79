"""The entrants from another commit, for a race against the installed one."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from taxishare._harness.compare import line_up
from taxishare._model.errors import ArgumentError, BackendError, InputError
from taxishare._model.options import Offer
from taxishare._preprocess.cache import cache_folder
from taxishare._racing.builds import build_commit
from taxishare._racing.entrants import Entrant, offers_of_build
from taxishare._simulation.choice import REFERENCE, Selection


def entrants_at(
    repo: Path,
    commit: str,
    installed: Mapping[str, Mapping[str, Offer]],
    algorithms: Sequence[str] | None,
    threads: Sequence[int] | None,
    selection: Selection,
    patience: float,
    lacks: Callable[[Offer], list[str]] = lambda offer: [],
) -> list[Entrant]:
    """The same backends as those installed, each with that commit's own defaults.

    `lacks` tells which features of the day an offer can't take. What is left out of the race here is left out there
    too, and a commit that can't take the day with one of the others is refused.
    """
    backends = [name for name in installed if name != REFERENCE]
    build = build_commit(repo, commit, cache_folder() / "builds", backends, selection.simd)
    try:
        offers = {backend: offers_of_build(build, backend, patience) for backend in backends}
        setups = line_up(offers, algorithms, threads, selection)
    except ArgumentError as error:
        raise InputError(f"at {build}: {error.with_flags}") from None
    except BackendError as error:
        raise BackendError(f"at {build}: {error}") from None
    entrants = []
    for setup in setups:
        backend = setup.backend
        algorithm = setup.options.algorithm
        features = lacks(offers[backend][algorithm])
        if not features:
            entrants.append(Entrant(setup, build))
        elif algorithm in installed[backend] and not lacks(installed[backend][algorithm]):
            raise InputError(
                f"--against: at {build}, the backend {backend} with the algorithm {algorithm} races no day with "
                f"{' or '.join(features)}; name a later commit, or race a plain day"
            )
    return entrants
