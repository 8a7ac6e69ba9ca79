"""Whose answers are right, when runs of one case disagree."""

from collections import Counter
from collections.abc import Sequence

from taxishare._formats.stored import Stored
from taxishare._simulation.choice import REFERENCE


def trusted_answers(runs: Sequence[Stored]) -> str | None:
    """The hash of the reference's answers, or else of those that most give. None if nobody answered, or on a tie.

    Each algorithm of each backend has one vote, however often and on however many threads it ran.
    """
    answered = [run for run in runs if "answers_hash" in run]
    for run in answered:
        if run["backend"] == REFERENCE:
            return str(run["answers_hash"])
    voters = {(run["backend"], run["algorithm"], run.get("build"), run["answers_hash"]) for run in answered}
    ranked = Counter(answers_hash for *_, answers_hash in voters).most_common(2)
    is_tied = len(ranked) == 2 and ranked[0][1] == ranked[1][1]
    if not ranked or is_tied:
        return None
    return str(ranked[0][0])


def mark_wrong(runs: Sequence[Stored], right: str | None) -> None:
    """If nobody is known to be right, nobody gets a time."""
    for run in runs:
        if "answers_hash" not in run or run["answers_hash"] == right:
            continue
        run["status"] = "differs"
        if right is None:
            run["error"] = "the runs of this case disagree, with no majority; compare tells which is right"
        else:
            run["error"] = "its answers differ from the right ones; compare explains why"
