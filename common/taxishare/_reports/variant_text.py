"""A sweep's headline for a terminal."""

from collections.abc import Iterator, Sequence

from taxishare._formats.stored import Stored
from taxishare._reports.looks import looks
from taxishare._reports.measures import MEASURES
from taxishare._reports.variants import FLEET, Answer, Trial, answer, study_of
from taxishare._simulation.headline import counted, headline, length_of_walks

_MOST_TRIALS = 48  # with more, only the answers are printed


def _outcomes(trial: Trial) -> str:
    if not trial.service.get("max_walk_only_seconds"):
        return headline(trial.service)
    return f"{headline(trial.service)}; walks take {length_of_walks(trial.service)}"


def _in_words(found: Answer) -> str:
    fleet = counted(found.trial.vehicles, "vehicle")
    share = MEASURES["share_rides"].text(found.trial.service)
    return f"{fleet} ({share})" if found.is_reached else f"not reached; the best is {share}, with {fleet}"


def describe_sweep(records: Sequence[Stored], share: float) -> Iterator[str]:
    study = study_of({"sweep": records}, looks())
    if study is None:
        return
    if len(study.trials) <= _MOST_TRIALS:
        for variant in study.variants:
            yield variant.name
            for trial in variant.trials:
                yield f"  {study.place_of(trial)}: {_outcomes(trial)}"
    if study.axis is FLEET:
        yield f"The smallest fleet tried with which {100 * share:.10g}% of requests ride:"
        for variant in study.variants:
            yield f"  {variant.name}: {_in_words(answer(variant, share))}"
