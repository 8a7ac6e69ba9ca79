"""The commands `report`, `sweep`, `reproduce` and `nightly`."""

import argparse
import math
from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._runtime.cores import MAX_THREADS
from taxishare._simulation.headline import USUAL_SHARE


def _share(text: str) -> float:
    """A number above 1 can only be a percentage."""
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    share = round(number / 100, 12) if text.endswith("%") or number > 1 else number
    if not 0 < share <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share such as 0.95 or 95%")
    return share


def _add_share(parser: Any) -> None:
    meaning = "find a sweep's smallest fleet with which this share of requests rides, as in 0.9 or 90%% (default: 95%%)"
    parser.add_argument("--share", type=_share, default=USUAL_SHARE, help=meaning)


def _add_cluster(parser: Any) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, as in tcp://host:8786")
    meaning = "give up when the scheduler has had no worker for so long (default: 120)"
    parser.add_argument("--wait", type=flags.number(), default=120, metavar="SECONDS", help=meaning)
    flags.add_timeout(parser)


def add_commands(commands: Any) -> None:
    examples = "report out/day out/more-vehicles --out out/report", "report out/berlin results --out out/speed"
    parser = flags.add_command(
        commands, "report", _report, "draw plots and one HTML page from stored results", *examples
    )
    meaning = "a folder from run, compare, sweep or reproduce, a folder of such folders, or asv's results"
    parser.add_argument("results", nargs="+", type=Path, metavar="RESULT", help=meaning)
    flags.add_out(parser, "where the page, plots and GeoJSON go", "report")
    parser.add_argument("--vehicle", metavar="ID", help="whose day the page opens with (default: the busiest)")
    _add_share(parser)
    meaning = "show the dispatcher's own speed (default: only where backends or their options were raced)"
    parser.add_argument("--speed", action=argparse.BooleanOptionalAction, help=meaning)

    examples = "sweep fleets.toml --out out/fleets", "sweep grid.toml --scheduler tcp://head:8786 --out out/grid"
    parser = flags.add_command(commands, "sweep", _sweep, "run a grid of simulations into one table", *examples)
    parser.add_argument(
        "file", type=Path, help="a TOML file with keys named as the flags of `run`, and lists as values"
    )
    flags.add_out(parser, "where sweep.csv goes; a sweep resumes from what is there")
    _add_share(parser)
    _add_cluster(parser)

    examples = "reproduce berlin-1pct --quick --out out/thesis", "reproduce berlin-1pct berlin-10pct --out out/thesis"
    parser = flags.add_command(
        commands, "reproduce", _reproduce, "repeat the experiments of the thesis's chapter 7", *examples
    )
    parser.add_argument("instances", nargs="+", type=Path, metavar="INSTANCE", help="the tuning runs on the first")
    flags.add_out(parser, "where the tables and figures go; it resumes from what is there")
    parser.add_argument("--quick", action="store_true", help="fewer requests and rounds, for under 10 minutes")
    parser.add_argument("--backend", help="(default: the first that loads)")
    meaning = "a comma list (default: 1, 2, 4 and so on, up to this machine's cores)"
    parser.add_argument("--threads", type=flags.listed(flags.whole(1, MAX_THREADS)), help=meaning)
    parser.add_argument("--limit", type=flags.whole(1), metavar="N", help="only the first N requests")
    parser.add_argument("--repeats", type=flags.whole(1, 1000), metavar="N", help="(default: 5, or 3 with --quick)")
    _add_cluster(parser)

    examples = "nightly", "nightly --repo ~/taxishare --machine lab-1"
    parser = flags.add_command(
        commands, "nightly", _nightly, "benchmark new commits with asv, and report regressions", *examples
    )
    parser.add_argument("--repo", type=Path, default=Path(), metavar="DIR", help="a clone (default: this folder)")
    parser.add_argument("--machine", metavar="NAME", help="the name that results go under (default: asv's own choice)")
    meaning = "benchmark at most the N newest commits (default: 5)"
    parser.add_argument("--max-commits", type=flags.whole(1), default=5, metavar="N", help=meaning)
    meaning = "a name for this night; another run under the same name repeats its alarms"
    parser.add_argument("--night", metavar="NAME", help=meaning)


def _report(options: flags.Options) -> None:
    from taxishare._reports.page import PAGE
    from taxishare._reports.report import Wishes, write_report

    write_report(options.results, options.out, Wishes(options.vehicle, options.share, options.speed))
    print(f"wrote {options.out / PAGE}")


def _sweep(options: flags.Options) -> int:
    from taxishare._formats.stored import SWEEP, read_stored
    from taxishare._reports.variant_text import describe_sweep
    from taxishare._sweeps.grid import read_grid
    from taxishare._sweeps.sweep import sweep

    sound = sweep(read_grid(options.file), options.out, options.scheduler, options.wait, options.timeout)
    for line in describe_sweep(read_stored(options.out / SWEEP, "sweep")["runs"], options.share):
        print(line)
    print(f"wrote {options.out / 'sweep.csv'}. Plot it with: taxishare report {options.out}")
    return 0 if sound else 1


def _reproduce(options: flags.Options) -> int:
    from taxishare._reports.page import PAGE
    from taxishare._reports.report import write_report
    from taxishare._sweeps.chapter import chapter_seven, estimate
    from taxishare._sweeps.sweep import sweep, unfinished

    plan = chapter_seven(
        options.instances, options.backend, options.threads, options.limit, options.repeats, options.quick
    )
    jobs = unfinished(plan, options.out)
    minutes = estimate(plan, jobs) / 60
    print(f"Estimated time: about {minutes:.0f} min on this machine, for {len(jobs)} runs.", flush=True)
    sound = sweep(plan, options.out, options.scheduler, options.wait, options.timeout)
    write_report([options.out], options.out)
    print(f"wrote {options.out / PAGE}")
    return 0 if sound else 1


def _nightly(options: flags.Options) -> int:
    from taxishare._tracking.nightly import nightly

    def tell(alarms: list[str]) -> None:
        print("\n".join(alarms) or "No regression, and no changed answer.", flush=True)

    return 0 if nightly(options.repo, options.machine, options.max_commits, options.night, tell) else 1
