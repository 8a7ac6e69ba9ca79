"""Benchmarking the new commits of a clone with asv, and judging each by a race with the one before."""

import fcntl
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from taxishare._formats.stored import read_stored, write_stored
from taxishare._model.errors import BackendError, InputError
from taxishare._reports.report import write_report
from taxishare._tracking.clone import Clone
from taxishare._tracking.duels import duels
from taxishare._tracking.regressions import regressions

log = logging.getLogger("taxishare")

_MOST_LINES = 12  # for a commit
_NIGHTS_REMEMBERED = 60


@dataclass
class _State:
    """It is saved after each step, so that a killed nightly loses neither a commit nor an alarm."""

    pending: list[str] = field(default_factory=list)  # commits yet to be judged
    judged: str | None = None  # the newest commit that has been
    unreported: list[str] = field(default_factory=list)  # alarms
    reported: dict[str, list[str]] = field(default_factory=dict)  # alarms, by the name of their night

    @staticmethod
    def load(path: Path) -> "_State":
        content = read_stored(path, "nightly") if path.exists() else {}
        return _State(**{part.name: content[part.name] for part in fields(_State) if part.name in content})

    def save(self, path: Path) -> None:
        write_stored(path, "nightly", asdict(self))


def _new_commits(commits: Sequence[str], judged: str | None, stored: Mapping[str, pd.DataFrame]) -> Sequence[str]:
    """Those after the last one judged, or else after the last one with results. At first, only the newest."""
    if judged in commits:
        return commits[commits.index(judged) + 1 :]
    with_results = [index for index, commit in enumerate(commits) if commit in stored]
    return commits[with_results[-1] + 1 :] if with_results else commits[-1:]


def _judge(clone: Clone, commit: str, ancestors: Sequence[str]) -> list[str]:
    """Against the latest ancestor that ran, so that a skipped or broken commit hides nothing."""
    if commit not in clone.stored():
        clone.asv("run", "--machine", clone.machine, "--show-stderr", f"{commit}^!")
    stored = clone.stored()
    if commit not in stored:
        return ["asv stored no result"]
    that_ran = [one for one in ancestors if one in stored and stored[one].value.notna().any()]
    lines = regressions(stored[that_ran[-1]] if that_ran else None, stored[commit])
    if not ancestors or stored[commit].value.isna().all():
        return lines
    try:
        after = clone.build(commit)
        before = clone.build((that_ran or ancestors)[-1])
    except BackendError as error:
        log.warning("%s", error)
        return [*lines, "its speed was not judged, since it or the commit before doesn't build"]
    return lines + duels(before, after)


def _alarms(commit: str, lines: Sequence[str]) -> list[str]:
    alarms = [f"{commit[:8]}: {line}" for line in lines[:_MOST_LINES]]
    if (hidden := len(lines) - _MOST_LINES) > 0:
        alarms.append(f"{commit[:8]}: and {hidden} more")
    return alarms


def _publish(clone: Clone, plots: Path) -> list[str]:
    alarms = ["asv publish failed"] if clone.asv("publish") else []
    try:
        write_report([clone.results], plots, keep_earlier=False)
    except InputError as error:
        alarms.append(str(error))
    return alarms


def _run(clone: Clone, most: int, night: str | None, work: Path, tell: Callable[[list[str]], None]) -> bool:
    path = work / "nightly.json"
    state = _State.load(path)
    commits = clone.commits()
    new = _new_commits(commits, state.judged, clone.stored())[-most:]
    state.pending = list(dict.fromkeys([*state.pending, *new]))
    state.save(path)
    tonight = [commit for commit in commits if commit in state.pending]
    for commit in tonight:
        state.unreported += _alarms(commit, _judge(clone, commit, commits[: commits.index(commit)]))
        state.pending.remove(commit)
        state.judged = commit
        state.save(path)
    log.info("benchmarked %s", ", ".join(commit[:8] for commit in tonight) or "nothing: there is no new commit")

    alarms = [*state.reported.get(night or "", []), *state.unreported]
    troubles = _publish(clone, work / "plots")
    tell(alarms + troubles)
    state.unreported = []
    if night and alarms:
        state.reported = dict([*state.reported.items(), (night, alarms)][-_NIGHTS_REMEMBERED:])
    state.save(path)
    return not (alarms or troubles)


def nightly(repo: Path, machine: str | None, most: int, night: str | None, tell: Callable[[list[str]], None]) -> bool:
    """Returns whether all is well. Alarms count as reported once `tell` has returned. A second nightly waits."""
    if not (repo / "asv.conf.json").is_file():
        raise InputError(f"--repo '{repo}' has no asv.conf.json; give a clone of taxishare")
    if not find_spec("asv"):
        raise BackendError("the nightly needs asv: pip install asv")
    work = repo / ".asv"
    work.mkdir(exist_ok=True)
    with (work / "nightly.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info("another nightly is running; waiting for it")
            fcntl.flock(lock, fcntl.LOCK_EX)
        return _run(Clone(repo, machine, lock.fileno()), most, night, work, tell)
