"""The commands `compare` and `run`."""

import logging
from functools import partial
from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._model.errors import BackendError, InputError
from taxishare._racing.schedule import BUDGET_SECONDS
from taxishare._simulation.choice import choose, default_backends
from taxishare._simulation.presets import selection_of, with_preset

log = logging.getLogger("taxishare")


def add_commands(commands: Any) -> None:
    parser = flags.add_command(
        commands,
        "compare",
        _compare,
        "race the backends on the same work, and check that their answers are identical",
        "compare --out out/demo",
        "compare berlin-1pct --radius 600 --backend tbb,numba --threads 1,2 --out out/berlin",
        "compare berlin-1pct --against HEAD~1 --algorithm labels --out out/change",
        "compare berlin-1pct --karri ./karri --out out/race",
    )
    parser.add_argument("instance", nargs="?", type=Path, help="an instance folder (default: the built-in city)")
    flags.add_out(parser, "where the table, plots and page go")
    length = parser.add_mutually_exclusive_group()
    meaning = "just so many rounds (default: until the intervals are tight, or the budget is spent)"
    length.add_argument("--repeats", type=flags.whole(1, 1000), metavar="N", help=meaning)
    meaning = "after the second round, start none that would end later than this (default: %(default)s)"
    length.add_argument("--budget", type=flags.number(), default=BUDGET_SECONDS, metavar="SECONDS", help=meaning)
    meaning = "how many requests a setup dispatches in one turn (default: 400)"
    parser.add_argument("--slice", type=flags.whole(1), metavar="N", help=meaning)
    meaning = "also build this commit, and race each backend against its self there"
    parser.add_argument("--against", metavar="REV", help=meaning)
    meaning = "the clone that has that commit (default: this folder's, or the one that taxishare was installed from)"
    parser.add_argument("--repo", type=Path, metavar="DIR", help=meaning)
    parser.add_argument("--karri", type=Path, metavar="PROGRAM", help="also time this build of the authors' program")
    flags.add_timeout(parser)
    flags.add_settings(parser)
    flags.add_scenario(parser)
    flags.add_search(parser, lists=True)

    parser = flags.add_command(
        commands,
        "run",
        _run,
        "simulate one day",
        "run town --out out/day",
        "run town --radius 0 --max-wait 600 --hard-limits --out out/door-to-door",
        "run town --fleet 80 --book-ahead 1800 --traffic rush-hours.csv --out out/what-if",
        "run town --backend numba --preset ka+p --out out/thesis",
    )
    parser.add_argument("instance", type=Path, help="an instance folder")
    flags.add_out(parser, "where assignments.csv, trips.csv, routes.csv and summary.json go")
    flags.add_settings(parser)
    flags.add_scenario(parser)
    flags.add_search(parser, lists=False)


def _run(options: flags.Options) -> None:
    from taxishare._simulation.headline import describe_service
    from taxishare._simulation.run import run_setup

    choices = with_preset(vars(options))
    setup = choose(selection_of(choices))
    instance, settings = flags.read_case(options.instance, choices)
    print(f"{instance.name}: {len(instance.requests):,} requests, {len(instance.vehicles):,} vehicles")
    print(f"backend {setup}" + (f", {setup.options.simd}" if setup.options.simd else ""), flush=True)
    run = run_setup(instance, settings, setup)
    run.save(options.out)
    summary = run.summary
    if summary["threads"] != summary["threads_asked"]:
        log.warning("only %d of the %d threads asked for ran", summary["threads"], summary["threads_asked"])
    print(f"dispatched in {summary['dispatch_seconds']:.2f} s, {summary['us_per_request']:.1f} µs a request")
    print(describe_service(summary))
    print(f"wrote {options.out}")


def _compare(options: flags.Options) -> int:
    from taxishare._harness.against import entrants_at
    from taxishare._harness.bench import Bench
    from taxishare._harness.compare import algorithms_asked, leave_out_the_unable, line_up
    from taxishare._harness.comparison import hold_race
    from taxishare._harness.peer import check_peer
    from taxishare._racing.builds import find_clone, find_commit
    from taxishare._racing.entrants import Entrant
    from taxishare._racing.heat import Track
    from taxishare._racing.schedule import Schedule
    from taxishare._simulation.abilities import lacking

    choices = with_preset(vars(options))
    for key in "algorithm", "threads":  # a preset gives one value, and a flag a list
        if isinstance(choices.get(key), str | int):
            choices[key] = [choices[key]]
    algorithms = choices.pop("algorithm", None)
    threads = choices.pop("threads", None)
    named_backends = choices.pop("backend", None) or []
    selection = selection_of(choices)
    if options.against is not None:
        repo = find_clone(options.repo)
        commit = find_commit(repo, options.against)
    elif options.repo:
        raise InputError(f"--repo '{options.repo}' goes with --against")
    instance, settings = flags.read_case(options.instance, choices)
    if options.karri:
        check_peer(options.karri, instance, settings)
    with Bench(options.timeout) as bench, Track(instance, settings, options.timeout, options.slice) as track:
        offers, load_errors = bench.offers(named_backends or default_backends())
        for load_error in load_errors.values():
            log.warning("%s", load_error)
        if not offers:
            raise BackendError("no backend can load")
        setups, left_out = leave_out_the_unable(
            line_up(offers, algorithms, threads, selection),
            offers,
            instance,
            settings,
            named_backends=named_backends,
            named_algorithms=algorithms_asked(algorithms, selection) or [],
        )
        entrants = [Entrant(setup) for setup in setups]
        if options.against is not None:
            racing = {setup.backend: offers[setup.backend] for setup in setups}
            lacks = partial(lacking, instance=instance, has_planner=settings.rebalance)
            entrants += entrants_at(repo, commit, racing, algorithms, threads, selection, options.timeout, lacks)
        sizes = f"{len(instance.requests):,} requests, {len(instance.vehicles):,} vehicles"
        print(f"{instance.name}: {sizes}, radius {settings.radius:g} s", *left_out, sep="\n", flush=True)
        schedule = Schedule(options.repeats, options.budget)
        sound = hold_race(bench, track, entrants, schedule, options.karri, load_errors, options.out)
    return 0 if sound and not (load_errors and options.backend) else 1
