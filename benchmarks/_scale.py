"""A very large day, generated and run, with its time and memory by stage: python -m benchmarks._scale

Each step is a process of its own. The files lie in the temporary folder, which needs 2 GB of room.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

_STAGES = Path(__file__).with_name("_stages.py")
_GIGABYTE = 1e9


class Step(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_bytes: int
    printed: str


def _call(*words: object) -> Step:
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"python {' '.join(map(str, words))} failed")
    peak_bytes = usage.ru_maxrss * 1024  # Linux counts KiB
    return Step(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_bytes, printed)


def _print_step(name: str, step: Step) -> None:
    figures = f"{step.seconds:.1f} | {step.processor_seconds:.1f} | {step.peak_bytes / _GIGABYTE:.2f}"
    print(f"| {name} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=6_000, help="in a much larger town, 50,000 vehicles fall behind")
    parser.add_argument("--vehicles", type=int, default=50_000)
    parser.add_argument("--requests", type=int, default=3_000_000)
    options = parser.parse_args()
    sizes = "--nodes", options.nodes, "--vehicles", options.vehicles, "--requests", options.requests

    print("| step | seconds | processor seconds | peak memory so far, GB |\n| --- | --: | --: | --: |")
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        city = Path(scratch, "city")
        _print_step("`taxishare generate`", _call("-m", "taxishare", "generate", *sizes, "--out", city))
        first_run = _call("-m", "taxishare", "run", city, "--limit", 1, "--out", Path(scratch, "first"))
        _print_step("`taxishare run --limit 1`, which preprocesses if the cache is cold", first_run)
        day = _call("-P", _STAGES, city, Path(scratch, "day"))
    _print_step("the whole day", day)
    found = json.loads(day.printed)
    for stage, seconds in found["seconds"].items():
        peak = f"{found['peak_bytes'][stage] / _GIGABYTE:.2f}" if stage in found["peak_bytes"] else ""
        print(f"| of that, {stage} | {seconds:.1f} | | {peak} |")
    service = found["service"]
    micros = found["seconds"]["dispatch"] * 1e6 / max(options.requests, 1)
    print(f"\n{service['rides']:,} ride, {service['walks']:,} walk, {service['unserved']:,} unserved")
    print(f"{micros:.0f} µs a request")


if __name__ == "__main__":
    main()
