"""Benchmarking the new commits of a clone with asv, and judging them."""

import fcntl
import logging
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from taxishare._formats.stored import read_json, read_stored, write_stored
from taxishare._harness.regressions import regressions
from taxishare._model.errors import BackendError, InputError
from taxishare._reports.history import asv_files, read_asv_file
from taxishare._reports.report import report

log = logging.getLogger("taxishare")

_MOST_LINES = 12  # for a commit


class _Clone:
    def __init__(self, repo: Path, machine: str, lock: int) -> None:
        self._repo, self._machine, self._lock = repo, machine, lock
        self.results = repo / str(read_json(repo / "asv.conf.json").get("results_dir", "results"))

    def asv(self, *arguments: str) -> int:
        """It inherits the lock, so an asv that outlives a killed nightly still keeps the next one out."""
        command = [sys.executable, "-m", "asv", *arguments]
        return subprocess.run(
            command, cwd=self._repo, stdin=subprocess.DEVNULL, stdout=2, pass_fds=[self._lock]
        ).returncode

    def commits(self) -> list[str]:
        """Oldest first."""
        command = ["git", "rev-list", "--first-parent", "--reverse", "HEAD"]
        done = subprocess.run(command, cwd=self._repo, capture_output=True, text=True)
        if done.returncode:
            raise InputError(f"--repo '{self._repo}': {done.stderr.strip()}")
        return done.stdout.split()

    def stored(self) -> dict[str, pd.DataFrame]:
        """This machine's results by commit. A damaged file is set aside, since asv would stumble over it."""
        frames: dict[str, pd.DataFrame] = {}
        for path in asv_files(self.results / self._machine):
            try:
                frame = read_asv_file(path)
            except InputError as error:
                log.warning("skipped %s", error)
                path.rename(path.with_suffix(".damaged"))
            else:
                frames |= dict.fromkeys(frame.commit[:1], frame)
        return frames


def _known_machine(name: str | None) -> str:
    """Does what `asv machine --yes` does, unless asv knows the machine already."""
    from asv.machine import Machine, MachineCollection
    from asv.util import UserError

    facts = Machine.get_defaults()
    name = name or facts["machine"]
    try:
        return str(MachineCollection.load(name)["machine"])
    except UserError:
        MachineCollection.save(name, facts | {"machine": name})
        return str(name)


def _run(clone: _Clone, machine: str, most: int, work: Path) -> list[str]:
    commits, stored, state = clone.commits(), clone.stored(), work / "nightly.json"
    latest = max((index for index, commit in enumerate(commits) if commit in stored), default=len(commits) - 2)
    # A commit stays pending until it has been judged, so a killed nightly loses no alarm.
    unjudged = read_stored(state, "nightly")["pending"] if state.exists() else []
    wanted = {*unjudged, *commits[latest + 1 :][-most:]}
    pending = [commit for commit in commits if commit in wanted]
    write_stored(state, "nightly", {"pending": pending})
    alarms = []
    for commit in pending:
        if commit not in stored:
            clone.asv("run", "--machine", machine, "--show-stderr", f"{commit}^!")
            stored = clone.stored()
        if commit not in stored:
            alarms.append(f"{commit[:8]}: asv stored no result")
            continue
        earlier = [
            stored[one] for one in commits[: commits.index(commit)] if one in stored and stored[one].value.notna().any()
        ]
        lines = regressions(earlier[-1] if earlier else None, stored[commit])
        alarms += [f"{commit[:8]}: {line}" for line in lines[:_MOST_LINES]]
        alarms += [f"{commit[:8]}: and {len(lines) - _MOST_LINES} more"] * (len(lines) > _MOST_LINES)
    log.info("benchmarked %s", ", ".join(commit[:8] for commit in pending) or "nothing: there is no new commit")
    if clone.asv("publish"):
        alarms.append("asv publish failed")
    try:
        report([clone.results], work / "plots", keep_earlier=False)
    except InputError as error:
        alarms.append(str(error))
    write_stored(state, "nightly", {"pending": []})
    return alarms


def nightly(repo: Path, machine: str | None, most: int) -> list[str]:
    """Returns the alarms. A second nightly waits for the first."""
    if not (repo / "asv.conf.json").is_file():
        raise InputError(f"--repo '{repo}' has no asv.conf.json; give a clone of taxishare")
    if not find_spec("asv"):
        raise BackendError("the nightly needs asv: pip install asv")
    work, machine = repo / ".asv", _known_machine(machine)
    work.mkdir(exist_ok=True)
    with (work / "nightly.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info("another nightly is running; waiting for it")
            fcntl.flock(lock, fcntl.LOCK_EX)
        return _run(_Clone(repo, machine, lock.fileno()), machine, most, work)
