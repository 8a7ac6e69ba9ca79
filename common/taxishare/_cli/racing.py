"""The commands `compare` and `run`."""

import logging
from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._formats.atomic import check_writable
from taxishare._model.errors import BackendError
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
        "compare berlin-1pct --karri ./karri --out out/race",
    )
    parser.add_argument("instance", nargs="?", type=Path, help="an instance folder (default: the built-in city)")
    flags.add_out(parser, "where the table, plots and page go")
    parser.add_argument(
        "--repeats", type=flags.whole(1, 1000), default=3, metavar="N", help="timed rounds (default: 3)"
    )
    parser.add_argument("--karri", type=Path, metavar="PROGRAM", help="also time this build of the authors' program")
    flags.add_timeout(parser)
    flags.add_settings(parser)
    flags.add_search(parser, lists=True)

    parser = flags.add_command(
        commands,
        "run",
        _run,
        "simulate one day",
        "run town --out out/day",
        "run town --radius 0 --max-wait 600 --hard-limits --out out/door-to-door",
        "run town --backend numba --preset ka+p --out out/thesis",
    )
    parser.add_argument("instance", type=Path, help="an instance folder")
    flags.add_out(parser, "where assignments.csv, trips.csv, routes.csv and summary.json go")
    flags.add_settings(parser)
    flags.add_search(parser, lists=False)


def _run(options: flags.Options) -> None:
    from taxishare._simulation.run import run_setup

    choices = with_preset(vars(options))
    setup = choose(selection_of(choices))
    check_writable(options.out)
    instance, settings = flags.read_case(options.instance, choices)
    print(f"{instance.name}: {len(instance.requests):,} requests, {len(instance.vehicles):,} vehicles")
    print(f"backend {setup}" + (f", {setup.options.simd}" if setup.options.simd else ""), flush=True)
    run = run_setup(instance, settings, setup)
    run.save(options.out)
    summary, service = run.summary, run.summary["service"]
    if summary["threads"] != summary["threads_asked"]:
        log.warning("only %d of the %d threads asked for ran", summary["threads"], summary["threads_asked"])
    print(f"dispatched in {summary['dispatch_seconds']:.2f} s, {summary['us_per_request']:.1f} µs a request")
    print(f"{service['rides']:,} ride, {service['walks']:,} walk, {service['unserved']:,} unserved")
    if service["rides"]:
        minutes = service["mean_wait_seconds"] / 60, service["mean_trip_seconds"] / 60
        print(f"mean wait {minutes[0]:.1f} min, mean trip {minutes[1]:.1f} min, {service['driven_km']:,.0f} km driven")
    print(f"wrote {options.out}")


def _compare(options: flags.Options) -> int:
    from taxishare._harness.bench import Bench
    from taxishare._harness.compare import line_up
    from taxishare._harness.comparison import hold_race
    from taxishare._harness.peer import check_peer

    choices = with_preset(vars(options))
    for key in "algorithm", "threads":  # a preset gives one value, and a flag a list
        if isinstance(choices.get(key), str | int):
            choices[key] = [choices[key]]
    algorithms, threads = choices.pop("algorithm", None), choices.pop("threads", None)
    backends = choices.pop("backend", None) or default_backends()
    check_writable(options.out)
    instance, settings = flags.read_case(options.instance, choices)
    if options.karri:
        check_peer(options.karri, settings)
    with Bench(options.timeout) as bench:
        offers, load_errors = bench.offers(backends)
        for load_error in load_errors.values():
            log.warning("%s", load_error)
        if not offers:
            raise BackendError("no backend can load")
        setups = line_up(offers, algorithms, threads, selection_of(choices))
        sizes = f"{len(instance.requests):,} requests, {len(instance.vehicles):,} vehicles"
        print(f"{instance.name}: {sizes}, radius {settings.radius:g} s", flush=True)
        sound = hold_race(bench, instance, settings, setups, options.repeats, options.karri, load_errors, options.out)
    return 0 if sound and not (load_errors and options.backend) else 1
