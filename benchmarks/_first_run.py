"""A newcomer's wait at two commits: python -m benchmarks._first_run 00644af HEAD

For each, it times `make demo` in a fresh clone with empty caches, and then Numba's first answer with an empty cache.
pip keeps its own cache, so a first round, which isn't timed, downloads the packages.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from statistics import median

from ._common import CLONE

_FIRST_ANSWER = """
import time
from taxishare import simulate
from taxishare._cities.city import generate_city
city = generate_city(400, requests=1)
simulate(city, backend="tbb", threads=1)  # so that the network is ready
started = time.perf_counter()
simulate(city, backend="numba", threads=1)
print(time.perf_counter() - started)
"""


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _fresh_clone(commit: str, folder: Path) -> Path:
    found = subprocess.check_output(["git", "-C", CLONE, "rev-parse", "--verify", f"{commit}^{{commit}}"], text=True)
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CLONE, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", found.strip()], check=True)
    return folder


def _download(clone: Path) -> None:
    settings = tomllib.loads((clone / "pyproject.toml").read_text(encoding="utf-8"))
    wanted = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    for extra in settings["project"]["optional-dependencies"].values():
        wanted += [requirement for requirement in extra if not requirement.startswith("taxishare")]
    with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
        subprocess.run([sys.executable, "-m", "pip", "download", "--quiet", "--dest", folder, *wanted], check=True)


def _environment(caches: Path) -> dict[str, str]:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["TAXISHARE_CACHE"] = str(caches / "networks")
    environment["NUMBA_CACHE_DIR"] = str(caches / "numba")
    environment["CCACHE_DISABLE"] = "1"
    return environment


def _time_demo(clone: Path) -> dict[str, float]:
    """The demo's race is timed apart too, since two commits may race for different lengths."""
    processor_before = _children_seconds()
    started = time.perf_counter()
    race_started = started
    environment = _environment(clone / "build" / "caches")
    with subprocess.Popen(["make", "demo"], cwd=clone, env=environment, stdout=subprocess.PIPE, text=True) as make:
        for line in make.stdout or ():
            print(line, end="", file=sys.stderr)
            if "bin/taxishare compare" in line:
                race_started = time.perf_counter()
    if make.returncode:
        raise SystemExit(f"make demo has failed in {clone}")
    ended = time.perf_counter()
    return {
        "make demo": ended - started,
        "its install": race_started - started,
        "its race, with Numba's compiling": ended - race_started,
        "its processor time": _children_seconds() - processor_before,
    }


def _time_first_answer(clone: Path) -> float:
    with tempfile.TemporaryDirectory(prefix="taxishare-") as caches:
        command = [str(clone / ".venv" / "bin" / "python"), "-c", _FIRST_ANSWER]
        return float(subprocess.check_output(command, cwd=caches, env=_environment(Path(caches))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="+", metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=2, help="of Numba's first answer, in turns (default: 2)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        clones = [_fresh_clone(commit, Path(scratch, str(index))) for index, commit in enumerate(options.commits)]
        for clone in clones:
            _download(clone)
        columns = [_time_demo(clone) for clone in clones]
        rounds = [[_time_first_answer(clone) for clone in clones] for _ in range(options.repeats)]
    for column, seconds in zip(columns, zip(*rounds, strict=True), strict=False):
        column["Numba's first answer"] = median(seconds)
    print(f"| seconds | {' | '.join(options.commits)} | first ÷ last |")
    print("| --- |" + " --: |" * (len(columns) + 1))
    for row in columns[0]:
        cells = " | ".join(f"{column[row]:.0f}" for column in columns)
        print(f"| {row} | {cells} | {columns[0][row] / columns[-1][row]:.2f} |")


if __name__ == "__main__":
    main()
