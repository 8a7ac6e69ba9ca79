"""Running a plan, so that it can stop and resume, and gathering its table."""

import fcntl
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from taxishare._formats.atomic import staged_folder
from taxishare._formats.stored import SWEEP, Stored, read_stored, write_stored
from taxishare._formats.writing import write_csv
from taxishare._harness.bench import Bench
from taxishare._model.errors import InputError
from taxishare._model.settings import Settings
from taxishare._progress import progress
from taxishare._racing.load import busy_warning
from taxishare._racing.votes import mark_wrong, trusted_answers
from taxishare._reports.speed import speed_table
from taxishare._reports.timings import tidy
from taxishare._simulation.presets import SELECTION_NAMES, SETTING_NAMES
from taxishare._simulation.scenario import SCENARIO_NAMES
from taxishare._simulation.service import completed
from taxishare._sweeps.jobs import Job, Plan, Runner

log = logging.getLogger("taxishare")


def _path(out: Path, job: Job) -> Path:
    return out / "runs" / f"{job.id}.json"


def unfinished(plan: Plan, out: Path) -> list[Job]:
    """A run that failed is tried again."""

    def is_done(job: Job) -> bool:
        try:
            return _path(out, job).exists() and read_stored(_path(out, job), "sweep-run")["status"] == "ok"
        except InputError as error:
            log.warning("running again, in place of %s", error)
            return False

    return [job for job in plan.jobs.values() if not is_done(job)]


class _Local:
    def __init__(self, plan: Plan, patience: float) -> None:
        self._plan = plan
        self._bench = Bench(patience)
        self._runner = Runner(self._bench)

    def check(self) -> None:
        self._plan.check_abilities({one: self._runner.offered(one) for one in self._plan.selections()})

    def results(self, heats: Sequence[list[Job]]) -> Iterator[tuple[list[Job], list[Stored]]]:
        for jobs in heats:
            yield jobs, self._runner.run(jobs, self._plan.cities[jobs[0].city])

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
    settings = asdict(Settings()) | run["settings"]  # a stored run may be older than a setting
    row |= {name: settings[name] for name in SETTING_NAMES}
    row["stops"] = len(settings["stops"] or ()) or None
    row |= {name: run.get("scenario", {}).get(name) for name in SCENARIO_NAMES}
    row |= {
        key: run.get(key) for key in ("status", "error", "dispatch_seconds", "us_per_request", "pickups", "dropoffs")
    }
    row |= {f"{phase}_us": value for phase, value in run.get("phases_us", {}).items()}
    row |= {"p99_us": run.get("request_us", {}).get("p99"), **run.get("counters", {})}
    if "service" in run:
        row |= completed(run["service"])
    row |= {key: run.get(key) for key in ("instance_hash", "settings_hash", "answers_hash", "threading_layer")}
    row["threads_asked"] = run.get("threads_asked", run["threads"])
    return row | {key: run["provenance"][key] for key in ("machine", "processor", "commit")}


def _store_heat(jobs: Sequence[Job], runs: Sequence[Stored], wanted: set[str], out: Path) -> None:
    """A job that was done already has run again only to pair its time with the new ones. Its own file stays."""
    run_of = {job.id: run for job, run in zip(jobs, runs, strict=True)}
    mates = {
        job_id: {key: run[key] for key in ("heat", "us_per_request", "phases_us")}
        for job_id, run in run_of.items()
        if job_id not in wanted and run["status"] == "ok"
    }
    for job in jobs:
        if job.id in wanted:
            own = {key: value for key, value in run_of[job.id].items() if not key.startswith("format")}
            write_stored(_path(out, job), "sweep-run", own | {"id": job.id, "round": job.round, "mates": mates})


def _gather(plan: Plan, out: Path) -> list[Stored]:
    runs = {job.id: read_stored(_path(out, job), "sweep-run") | plan.labels[job.id] for job in plan.jobs.values()}
    for run in runs.values():
        for job_id, timing in run.pop("mates", {}).items():
            if job_id in runs:
                runs[job_id].setdefault("retimed", []).append(timing)
    cases = defaultdict(list)
    for job in plan.jobs.values():
        cases[job.case].append(runs[job.id])
    for case in cases.values():
        mark_wrong(case, trusted_answers(case))
    return list(runs.values())


def _reasons(runs: Sequence[Stored]) -> pd.DataFrame:
    """A column for each reason why requests are unserved. It is empty for a run that didn't store them."""
    told = {row: run["unserved_by_reason"] for row, run in enumerate(runs) if "unserved_by_reason" in run}
    return pd.DataFrame(told.values(), index=list(told)).fillna(0).astype("Int64").add_prefix("unserved: ")


def sweep_table(runs: list[Stored], frame: pd.DataFrame) -> pd.DataFrame:
    """That of sweep.csv. `frame` has the same runs, tidied."""
    speedups = frame[["case", "setup"]].merge(speed_table(frame), how="left")
    table = pd.DataFrame(map(_flat, runs)).astype(dict.fromkeys(("bundle", "fleet", "capacity"), "Int64"))
    return table.join(speedups[["baseline", "speedup", "speedup_low", "speedup_high", "method"]]).join(_reasons(runs))


def _write_tables(runs: list[Stored], frame: pd.DataFrame, out: Path) -> None:
    with staged_folder(out) as stage:
        write_stored(stage / SWEEP, "sweep", {"runs": runs})
        write_csv(sweep_table(runs, frame), stage / "sweep.csv")


def sweep(plan: Plan, out: Path, scheduler: str | None, wait: float, patience: float) -> bool:
    """Returns whether every run succeeded and agreed with the others of its case."""
    from taxishare._sweeps.cluster import Cluster

    with closing(Cluster(plan, scheduler, wait, patience) if scheduler else _Local(plan, patience)) as place:
        place.check()
        with _own(out):
            wanted = {job.id for job in unfinished(plan, out)}
            print(f"{len(plan.jobs):,} runs, of which {len(plan.jobs) - len(wanted):,} are done already", flush=True)
            heats = [jobs for jobs in plan.heats() if any(job.id in wanted for job in jobs)]
            with progress("sweeping", sum(map(len, heats)), "runs") as bar:
                for jobs, runs in place.results(heats):
                    _store_heat(jobs, runs, wanted, out)
                    bar.update(len(jobs))
            runs = _gather(plan, out)
            frame = tidy(runs)
            _write_tables(runs, frame, out)
    if warning := busy_warning(runs):
        log.warning("%s", warning)
    for row in frame[frame.status != "ok"].itertuples():
        print(f"{row.case}, {row.setup}: {row.status}: {row.error}")
    return bool((frame.status == "ok").all())
