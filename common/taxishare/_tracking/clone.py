"""A git clone with asv's configuration, as the nightly sees it."""

import logging
import subprocess
import sys
from pathlib import Path

import pandas as pd

from taxishare._formats.stored import read_json
from taxishare._model.errors import InputError
from taxishare._racing.builds import Build, build_commit, git
from taxishare._reports.history import asv_files, read_asv_file
from taxishare._simulation.choice import BUILT_IN
from taxishare._tracking.dispatching import builds_of

log = logging.getLogger("taxishare")


class Clone:
    def __init__(self, repo: Path, machine: str | None, lock: int) -> None:
        configuration = read_json(repo / "asv.conf.json")
        self._repo = repo
        self._lock = lock
        self._environments = repo / str(configuration.get("env_dir", "env"))
        self.results = repo / str(configuration.get("results_dir", "results"))
        self.machine = self._introduce_machine(machine)

    def _introduce_machine(self, name: str | None) -> str:
        """Does what `asv machine --yes` does, unless asv knows the machine already.

        asv starts new graphs whenever a fact such as the kernel's version changes. So a machine that has results
        keeps the facts that they were stored with.
        """
        from asv.machine import Machine, MachineCollection
        from asv.util import UserError

        facts = Machine.get_defaults()
        name = name or facts["machine"]
        try:
            return str(MachineCollection.load(name)["machine"])
        except UserError:
            stored = self.results / name / "machine.json"
            if stored.exists():
                facts = {key: value for key, value in read_json(stored).items() if key != "version"}
            MachineCollection.save(name, facts | {"machine": name})
            return str(name)

    def asv(self, *arguments: str) -> int:
        """It inherits the lock, so an asv that outlives a killed nightly still keeps the next one out."""
        command = [sys.executable, "-m", "asv", *arguments]
        done = subprocess.run(command, cwd=self._repo, stdin=subprocess.DEVNULL, stdout=2, pass_fds=[self._lock])
        return done.returncode

    def commits(self) -> list[str]:
        """Oldest first."""
        commits = git(self._repo, "rev-list", "--first-parent", "--reverse", "HEAD")
        if not commits:
            raise InputError(f"--repo '{self._repo}' is not a git clone with a commit")
        return commits.split()

    def stored(self) -> dict[str, pd.DataFrame]:
        """This machine's results by commit. A damaged file is set aside, since asv would stumble over it."""
        frames: dict[str, pd.DataFrame] = {}
        for path in asv_files(self.results / self.machine):
            try:
                frame = read_asv_file(path)
            except InputError as error:
                log.warning("skipped %s", error)
                path.rename(path.with_suffix(".damaged"))
            else:
                frames |= dict.fromkeys(frame.commit[:1], frame)
        return frames

    def build(self, commit: str) -> Build:
        """From the wheel that asv has just built, if it is still there."""
        python = f"cp{sys.version_info.major}{sys.version_info.minor}"
        wheel = next(self._environments.glob(f"*/asv-build-cache/{commit}/*-{python}-*.whl"), None)
        return build_commit(self._repo, commit, builds_of(self._repo), BUILT_IN, wheel=wheel and wheel.absolute())
