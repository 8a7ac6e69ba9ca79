"""A sweep as a planner reads it: variants, each tried with several fleets, and the smallest fleet that is enough."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.settings import NUMBERS
from taxishare._reports.facts import Facts, briefly, differing, facts_of
from taxishare._reports.looks import Look
from taxishare._simulation.service import completed, share_of_rides


class Axis(NamedTuple):
    """What the curves run along."""

    key: str  # of a trial's values, and of its facts
    label: str
    factor: float = 1


FLEET = Axis("vehicles", "vehicles")
_AXES = (
    FLEET,
    Axis("radius", "longest walk (min)", 1 / 60),
    Axis("max_wait", "wait limit (min)", 1 / 60),
    Axis("capacity", "seats"),
    Axis("book_ahead", "booked ahead (min)", 1 / 60),
    Axis("traffic", "factor on driving times"),
    Axis("stop_time", "time at a stop (s)"),
    Axis("tau", "weight of riders' time"),
    Axis("omega", "added weight of walking"),
    Axis("gamma_wait", "penalty past the wait limit"),
    Axis("gamma_trip", "penalty past the trip limit"),
    Axis("alpha", "factor of the trip limit"),
    Axis("beta", "what the trip limit adds (min)", 1 / 60),
    Axis("requests", "requests"),
)
assert {number.name for number in NUMBERS} <= {axis.key for axis in _AXES}


@dataclass(frozen=True)
class Trial:
    """One case of a sweep."""

    record: Stored
    source: str  # the sweep's name
    facts: Facts
    service: Mapping[str, Any]

    @property
    def values(self) -> Stored:
        sizes = {key: self.record[key] for key in ("instance", "requests", "vehicles")}
        settings = {key: value for key, value in self.record["settings"].items() if key != "stops"}
        return sizes | settings | dict(self.record.get("scenario", {}))

    @property
    def vehicles(self) -> int:
        return int(self.record["vehicles"])

    @property
    def reasons(self) -> Mapping[str, int]:
        reasons: Mapping[str, int] = self.record.get("unserved_by_reason", {})
        return reasons

    @property
    def is_complete(self) -> bool:
        """Version 0.1.0 stored fewer totals, and no reasons."""
        return "unserved_by_reason" in self.record

    def reaches(self, share: float) -> bool:
        """By the counts, since the stored share is rounded."""
        counts = self.service["rides"], self.record["requests"], self.service.get("cancelled", 0)
        return self.service["share_rides"] is not None and bool(share_of_rides(*counts) >= share)


@dataclass(frozen=True)
class Variant:
    name: str
    look: Look
    trials: list[Trial]  # in order along the axis


@dataclass(frozen=True)
class Study:
    axis: Axis | None  # None if no number varies
    variants: list[Variant]

    @property
    def trials(self) -> list[Trial]:
        return [trial for variant in self.variants for trial in variant.trials]

    def place_of(self, trial: Trial) -> str:
        """What tells it from the other trials of its variant."""
        return trial.facts[(self.axis or FLEET).key].brief

    def facts(self) -> list[Facts]:
        """Of each variant. The fact along the axis lists all that was tried."""
        all_facts = []
        for variant in self.variants:
            facts = dict(variant.trials[0].facts)
            if self.axis:
                tried = "; ".join(trial.facts[self.axis.key].words for trial in variant.trials)
                facts[self.axis.key] = facts[self.axis.key]._replace(words=tried)
            all_facts.append(facts)
        return all_facts

    def numbers(self) -> pd.DataFrame:
        rows = [
            trial.values | {"variant": variant.name} | dict(trial.service)
            for variant in self.variants
            for trial in variant.trials
        ]
        return pd.DataFrame(rows)


class Answer(NamedTuple):
    """Of the fleets that were tried in a variant."""

    variant: Variant
    is_reached: bool
    trial: Trial  # the smallest fleet that reaches the share; if none does, the best
    smaller: Trial | None  # the next smaller one, which doesn't
    relapse: Trial | None  # a larger one that falls short again


def answer(variant: Variant, share: float) -> Answer:
    trials = variant.trials
    place = next((place for place, trial in enumerate(trials) if trial.reaches(share)), None)
    if place is None:
        best = max(trials, key=lambda trial: trial.service["share_rides"] or 0)
        return Answer(variant, False, best, None, None)
    relapse = next((trial for trial in trials[place:] if not trial.reaches(share)), None)
    return Answer(variant, True, trials[place], trials[place - 1] if place else None, relapse)


def answers_table(study: Study, share: float) -> pd.DataFrame:
    """`vehicles` is empty where no fleet reaches the share."""
    rows = []
    for variant in study.variants:
        found = answer(variant, share)
        row: Stored = {"variant": variant.name, "target": share}
        if found.is_reached:
            row |= {"vehicles": found.trial.vehicles, "too_few": found.smaller.vehicles if found.smaller else None}
            row |= found.trial.service
        rows.append({"variant": None, "target": None, "vehicles": None, "too_few": None} | row)
    return pd.DataFrame(rows).astype({"vehicles": "Int64", "too_few": "Int64"})


def _trials(sweeps: Mapping[str, Sequence[Stored]]) -> list[Trial]:
    """Rounds and backends repeat a case with the same answers, so one of them stands for all."""
    trials: dict[object, Trial] = {}
    for source, records in sweeps.items():
        for record in records:
            if record["status"] == "ok":
                facts = facts_of(record)
                case = record["instance_hash"], record["settings_hash"], briefly(facts, list(facts))
                trials.setdefault(case, Trial(record, source, facts, completed(record["service"])))
    return list(trials.values())


def _varies(axis: Axis, trials: Sequence[Trial]) -> bool:
    """Within some instance, and as a number in every trial."""
    pairs = {(trial.record["instance"], trial.values.get(axis.key)) for trial in trials}
    is_number = all(isinstance(value, int | float) for _, value in pairs)
    return is_number and len(pairs) > len({instance for instance, _ in pairs})


def _named(trials: Sequence[Trial], axis: Axis | None) -> list[str]:
    """For each trial, the name of its variant: what tells it from the others."""
    keys = [key for key in differing([trial.facts for trial in trials]) if not axis or key != axis.key]
    # What is the same throughout each instance is told by the instance's name.
    pairs = {key: {(trial.record["instance"], trial.facts[key].words) for trial in trials} for key in keys}
    instances = {trial.record["instance"] for trial in trials}
    keys = [key for key in keys if key == "instance" or len(pairs[key]) > len(instances)]
    names = [briefly(trial.facts, keys) or trial.record["instance"] for trial in trials]
    # Two instances may have one name, and differ in their tables.
    places = [(name, trial.values[axis.key] if axis else None) for name, trial in zip(names, trials, strict=True)]
    clashing = {name for (name, _), count in Counter(places).items() if count > 1}
    seen: Counter[object] = Counter()
    for index, (trial, place) in enumerate(zip(trials, places, strict=True)):
        if names[index] in clashing:
            seen[place, trial.source] += 1
            number = seen[place, trial.source]
            names[index] += f" ({trial.source})" if number == 1 else f" ({trial.source}, {number})"
    return names


def study_of(sweeps: Mapping[str, Sequence[Stored]], looks: Iterator[Look]) -> Study | None:
    """None if no run succeeded."""
    trials = _trials(sweeps)
    if not trials:
        return None
    axis = next((axis for axis in _AXES if _varies(axis, trials)), None)
    by_name = defaultdict(list)
    for name, trial in zip(_named(trials, axis), trials, strict=True):
        by_name[name].append(trial)
    if axis:
        for group in by_name.values():
            group.sort(key=lambda trial: trial.values[axis.key])
    return Study(axis, [Variant(name, next(looks), group) for name, group in by_name.items()])
