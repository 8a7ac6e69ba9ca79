"""Whole commands of the installed taxishare and of another commit: python -m benchmarks._command INSTANCE --against REV

The two take turns, with warm caches. The ratio is that of `taxishare run`; further runs give the split by stage.
"""

import argparse
import gzip
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from ._common import BACKENDS, CLONE

_STAGES = Path(__file__).with_name("_stages.py")


class Side(NamedTuple):
    name: str
    python: list[str]
    environment: dict[str, str]

    def call(self, *words: object) -> tuple[float, str]:
        """The seconds that Python takes with these arguments, and what it prints."""
        # An installed package has its bytecode, so a checkout must get it too.
        environment = {name: value for name, value in self.environment.items() if name != "PYTHONDONTWRITEBYTECODE"}
        started = time.perf_counter()
        done = subprocess.run([*self.python, *map(str, words)], env=environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{self.name} failed:\n{done.stderr}")
        return time.perf_counter() - started, done.stdout

    def run(self, instance: Path, *flags: object) -> tuple[float, str]:
        """The seconds of `taxishare run`, and the hash of its answers."""
        with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
            seconds, _ = self.call("-m", "taxishare", "run", instance, "--out", Path(scratch, "run"), *flags)
            return seconds, json.loads(Path(scratch, "run", "summary.json").read_text())["answers_hash"]

    def stages(self, instance: Path) -> dict[str, float]:
        with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
            _, printed = self.call("-P", _STAGES, instance, Path(scratch, "run"))
        return dict(json.loads(printed)["seconds"])


def _sides(revision: str) -> tuple[Side, Side]:
    from taxishare._preprocess.cache import cache_folder
    from taxishare._racing.builds import build_commit, find_commit

    build = build_commit(CLONE, find_commit(CLONE, revision), cache_folder() / "builds", BACKENDS[:1])
    earlier = Side(str(build), [sys.executable, "-S"], build.environment())
    return earlier, Side("installed", [sys.executable], dict(os.environ))


def main() -> None:
    from taxishare._formats.atomic import atomic_file
    from taxishare._racing.ratios import paired_ratio

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--against", metavar="REV", required=True)
    parser.add_argument("--rounds", type=int, default=5, help="of whole commands (default: %(default)s)")
    parser.add_argument("--stage-rounds", type=int, default=1, help="for the split by stage (default: %(default)s)")
    parser.add_argument("--out", type=Path, metavar="FILE", help="also keep all times there, as gzipped JSON")
    options = parser.parse_args()
    sides = _sides(options.against)
    for side in sides:
        side.run(options.instance, "--limit", 1)  # fills the caches

    seconds: dict[str, dict[str, list[float]]] = {}  # by what is timed, and by side

    def note(what: str, side: Side, taken: float) -> None:
        seconds.setdefault(what, {}).setdefault(side.name, []).append(taken)

    answers = set()
    for number in range(max(options.rounds, options.stage_rounds)):
        for side in reversed(sides) if number % 2 else sides:
            if number < options.rounds:
                taken, answers_hash = side.run(options.instance)
                answers.add(answers_hash)
                note("`taxishare run`", side, taken)
                for flag in "--version", "--help":
                    taken, _ = side.call("-m", "taxishare", flag)
                    note(f"`taxishare {flag}`", side, taken)
            if number < options.stage_rounds:
                for stage, taken in side.stages(options.instance).items():
                    note(stage, side, taken)
    if len(answers) > 1:
        raise SystemExit("the two give different answers; taxishare compare --against tells more")

    if options.out:
        with atomic_file(options.out) as file:
            file.write(gzip.compress(json.dumps(seconds).encode(), mtime=0))
    earlier, installed = (side.name for side in sides)
    print(f"| {options.instance.name}, median seconds | {earlier} | {installed} | ratio (95% interval) |")
    print("| --- | --: | --: | --: |")
    for what, by_side in seconds.items():
        medians = " | ".join(f"{statistics.median(by_side[name]):.2f}" for name in (earlier, installed))
        print(f"| {what} | {medians} | {paired_ratio(by_side[earlier], by_side[installed])} |")


if __name__ == "__main__":
    main()
