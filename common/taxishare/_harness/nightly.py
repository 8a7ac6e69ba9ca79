"""Benchmarking the new commits of a clone with asv, and judging them."""

import fcntl
import json
import logging
import platform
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
        frames = {}
        for path in asv_files(self.results / self._machine):
            try:
                frame = read_asv_file(path)
            except InputError as error:
                log.warning("skipped %s", error)
                path.rename(path.with_suffix(".damaged"))
            else:
                frames |= dict.fromkeys(frame.commit[:1], frame)
        return frames


def _machine_name() -> str:
    """asv's own choice: the one machine that it knows, or else the host."""
    known = Path.home() / ".asv-machine.json"
    names = [name for name in json.loads(known.read_text()) if name != "version"] if known.exists() else []
    return str(names[0]) if len(names) == 1 else platform.node()


def _describe_machine(clone: _Clone, machine: str) -> None:
    from asv.machine import Machine

    facts = Machine.get_defaults() | {"machine": machine}
    clone.asv("machine", "--yes", *(word for key, value in facts.items() for word in (f"--{key}", str(value))))


def _run(clone: _Clone, machine: str, most: int, work: Path) -> list[str]:
    commits, stored, state = clone.commits(), clone.stored(), work / "nightly.json"
    latest = max((index for index, commit in enumerate(commits) if commit in stored), default=len(commits) - 2)
    # A commit stays pending until it has been judged, so a killed nightly loses no alarm.
    unjudged = read_stored(state, "nightly")["pending"] if state.exists() else []
    wanted = {*unjudged, *commits[latest + 1 :][-most:]}
    pending = [commit for commit in commits if commit in wanted]
    write_stored(state, "nightly", {"pending": pending})
    _describe_machine(clone, machine)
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
    work, machine = repo / ".asv", machine or _machine_name()
    work.mkdir(exist_ok=True)
    with (work / "nightly.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.info("another nightly is running; waiting for it")
            fcntl.flock(lock, fcntl.LOCK_EX)
        return _run(_Clone(repo, machine, lock.fileno()), machine, most, work)
