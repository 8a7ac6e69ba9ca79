"""Who takes part in a race, and the processes that they run in."""

from dataclasses import dataclass
from pathlib import Path

from taxishare._formats.stored import Stored
from taxishare._model.options import Offer
from taxishare._racing.builds import Build
from taxishare._racing.child import SLOW_START, Child
from taxishare._simulation.choice import Setup

_RACER = str(Path(__file__).with_name("racer.py"))


@dataclass(frozen=True)
class Entrant:
    """A setup of the installed taxishare, or with a build, of another commit."""

    setup: Setup
    build: Build | None = None

    def __str__(self) -> str:
        return f"{self.setup}, at {self.build}" if self.build else str(self.setup)

    def record(self) -> Stored:
        return self.setup.record() | {"build": str(self.build) if self.build else None}


def start_racer(build: Build | None) -> Child:
    if build is None:
        return Child([_RACER])
    # Without the site module, an editable install can't put its own sources ahead of the build's.
    return Child(["-S", _RACER], build.environment())


def offers_of_build(build: Build, backend: str, patience: float) -> dict[str, Offer]:
    """Raises BackendError if that commit lacks the backend, or can't load it."""
    racer = start_racer(build)
    try:
        racer.send(("offers", [backend]))
        offers = racer.receive(patience * SLOW_START, patience)
    finally:
        racer.close()
    return {algorithm: Offer(**offer) for algorithm, offer in offers.items()}
