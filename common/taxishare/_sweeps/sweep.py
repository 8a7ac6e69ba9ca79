"""Running a plan, so that it can stop and resume, and gathering its table."""

import fcntl
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from taxishare._formats.atomic import staged_folder
from taxishare._formats.stored import Stored, read_stored, write_stored
from taxishare._formats.writing import write_csv
from taxishare._harness.bench import Bench
from taxishare._model.errors import InputError
from taxishare._progress import progress
from taxishare._reports.report import SWEEP
from taxishare._reports.speed import speed_table, tidy
from taxishare._simulation.presets import SELECTION_NAMES, SETTING_NAMES
from taxishare._sweeps.jobs import Job, Plan, Runner

log = logging.getLogger("taxishare")


def _path(out: Path, job: Job) -> Path:
    return out / "runs" / f"{job.id}.json"


def unfinished(plan: Plan, out: Path) -> list[Job]:
    """Case by case, and within one round by round, so that setups take turns. A run that failed is tried again."""

    def is_done(job: Job) -> bool:
        try:
            return _path(out, job).exists() and read_stored(_path(out, job), "sweep-run")["status"] == "ok"
        except InputError as error:
            log.warning("running again, in place of %s", error)
            return False

    cases = {case: number for number, case in enumerate(dict.fromkeys(job.case for job in plan.jobs.values()))}
    return sorted((job for job in plan.jobs.values() if not is_done(job)), key=lambda job: (cases[job.case], job.round))


class _Local:
    def __init__(self, plan: Plan, patience: float) -> None:
        self._plan, self._bench = plan, Bench(patience)
        self._runner = Runner(self._bench)

    def check(self, jobs: Sequence[Job]) -> None:
        self._runner.check([job.selection for job in jobs])

    def results(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Stored]]:
        return ((job, self._runner.run(job, self._plan.cities[job.city])) for job in jobs)

    def close(self) -> None:
        self._bench.close()


@contextmanager
def _own(out: Path) -> Iterator[None]:
    out.mkdir(parents=True, exist_ok=True)
    with (out / ".lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"--out '{out}': another sweep is running there") from None
        yield


def _flat(run: Stored) -> Stored:
    row = {key: run.get(key) for key in ("id", "instance", "vehicles", "requests", "preset", *SELECTION_NAMES, "round")}
    row |= {name: run["settings"][name] for name in SETTING_NAMES} | {
        "stops": len(run["settings"]["stops"] or ()) or None
    }
    row |= {
        key: run.get(key) for key in ("status", "error", "dispatch_seconds", "us_per_request", "pickups", "dropoffs")
    }
    row |= {f"{phase}_us": value for phase, value in run.get("phases_us", {}).items()}
    row |= {"p99_us": run.get("request_us", {}).get("p99"), **run.get("counters", {}), **run.get("service", {})}
    row |= {key: run.get(key) for key in ("instance_hash", "settings_hash", "answers_hash", "threading_layer")}
    return row | {key: run["provenance"][key] for key in ("machine", "processor", "commit")}


def _gather(plan: Plan, out: Path) -> list[Stored]:
    runs = [read_stored(_path(out, job), "sweep-run") | plan.labels[job.id] for job in plan.jobs.values()]
    cases = defaultdict(list)
    for job, run in zip(plan.jobs.values(), runs, strict=True):
        if run["status"] == "ok":
            cases[job.case].append(run)
    for group in cases.values():
        hashes = [run["answers_hash"] for run in group]
        usual = max(hashes, key=hashes.count)
        for run in (run for run in group if run["answers_hash"] != usual):
            run |= {"status": "differs", "error": "its answers differ from the other runs' of this case; try compare"}
    return runs


def sweep(plan: Plan, out: Path, scheduler: str | None, wait: float, patience: float) -> bool:
    """Returns whether every run succeeded and agreed with the others of its case."""
    from taxishare._sweeps.cluster import Cluster

    with closing(Cluster(plan, scheduler, wait, patience) if scheduler else _Local(plan, patience)) as place:
        place.check(list(plan.jobs.values()))
        with _own(out):
            jobs = unfinished(plan, out)
            print(f"{len(plan.jobs):,} runs, of which {len(plan.jobs) - len(jobs):,} are done already", flush=True)
            with progress("sweeping", len(jobs), "runs") as bar:
                for job, run in place.results(jobs):
                    own = {key: value for key, value in run.items() if not key.startswith("format")}
                    write_stored(_path(out, job), "sweep-run", own | {"id": job.id, "round": job.round})
                    bar.update()
            runs = _gather(plan, out)
            frame = tidy(runs)
            speedups = frame[["case", "setup"]].merge(speed_table(frame), how="left")[["baseline", "speedup"]]
            with staged_folder(out) as stage:
                write_stored(stage / SWEEP, "sweep", {"runs": runs})
                write_csv(
                    pd.DataFrame(map(_flat, runs)).astype({"bundle": "Int64"}).join(speedups), stage / "sweep.csv"
                )
    for row in frame[frame.status != "ok"].itertuples():
        print(f"{row.case}, {row.setup}: {row.status}: {row.error}")
    return bool((frame.status == "ok").all())
