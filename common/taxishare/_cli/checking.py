"""The commands `diff` and `verify`."""

import logging
import secrets
import tempfile
from pathlib import Path
from typing import Any

from taxishare._cli import flags
from taxishare._model.errors import BackendError, InputError
from taxishare._simulation.choice import default_backends
from taxishare._simulation.presets import with_preset

log = logging.getLogger("taxishare")
_CASE = "where a shrunk failing case goes (default: a new temporary folder)"


def add_commands(commands: Any) -> None:
    parser = flags.add_command(
        commands,
        "diff",
        _diff,
        "compare two sets of assignments, and explain the first difference",
        "diff out/tbb out/numba",
        "diff mine.csv theirs.csv.gz --instance town --radius 600",
    )
    for name in "a", "b":
        parser.add_argument(name, type=Path, metavar=name.upper(), help="a run folder, or a file of assignments")
    meaning = "the instance, which with the settings and scenario below lets plain files be explained too"
    parser.add_argument("--instance", type=Path, metavar="DIR", help=meaning)
    parser.add_argument("--out", type=Path, metavar="DIR", help=_CASE)
    flags.add_settings(parser)
    flags.add_scenario(parser)

    parser = flags.add_command(
        commands,
        "verify",
        _verify,
        "hunt for differences from the reference on random towns and settings",
        "verify",
        "verify --backend mine --seconds 600 --seed 5000",
    )
    meaning = "a comma list (default: all but reference and example)"
    parser.add_argument("--backend", type=flags.listed(str), help=meaning)
    parser.add_argument("--seconds", type=flags.number(), default=30, help="how long to hunt (default: 30)")
    parser.add_argument("--seed", type=flags.whole(0), default=0, help="of the first town (default: 0)")
    parser.add_argument("--out", type=Path, metavar="DIR", help=_CASE)
    flags.add_timeout(parser)


def _case_folder(options: flags.Options) -> Path:
    folder: Path = options.out or Path(tempfile.gettempdir()) / f"taxishare-case-{secrets.token_hex(4)}"
    return folder


def _diff(options: flags.Options) -> int:
    from taxishare._harness import diff
    from taxishare._harness.cases import Case

    a, b = diff.Side.read(options.a), diff.Side.read(options.b)
    mismatches = list(diff.mismatches(a, b))
    for line in mismatches:
        print(line)
    index, count = diff.differing_rows(a, b)
    if index is None:
        print(f"The assignments are identical: {len(a.answers):,} requests.")
        return 0
    names = [side.answers.request[index] for side in (a, b) if index < len(side.answers)]
    print(f"The first difference is at request {names[0]} (number {index + 1:,}). {count:,} requests differ.")
    print(*diff.plain_lines(a, b, index), sep="\n", flush=True)
    is_same_request = len(names) == 2 and names[0] == names[1]
    if mismatches or not is_same_request:
        return 1
    run = a.run or b.run
    case = Case(*flags.read_case(options.instance, with_preset(vars(options)))) if options.instance else None
    try:
        if case is None and run is not None:
            case = Case(run.instance, run.settings)
        if case is None:
            print("To have it explained, add --instance and the settings, or give a run folder.")
            return 1
        for text in diff.judged_lines(a, b, index, case, _case_folder(options)):
            print(f"\n{text}", flush=True)
    except InputError as error:
        log.warning("it can't be explained: %s", error)
    return 1


def _verify(options: flags.Options) -> int:
    from taxishare._harness.bench import Bench
    from taxishare._harness.verify import hunt

    with Bench(options.timeout) as bench:
        offers, load_errors = bench.offers(options.backend or default_backends())
        for load_error in load_errors.values():
            log.warning("%s", load_error)
        if not offers:
            raise BackendError("no backend can load")
        outcome = hunt(bench, offers, options.seed, options.seconds, _case_folder(options))
    if outcome.finding:
        print(outcome.finding)
        return 1
    seeds = f"seeds {options.seed} to {options.seed + outcome.towns - 1}"
    print(f"No difference in {outcome.runs:,} runs of {', '.join(offers)} on {outcome.towns:,} towns ({seeds}).")
    print(f"{outcome.operated_runs:,} of the runs had bookings ahead, cancellations, moves, traffic or rebalancing.")
    named_backend_is_missing = options.backend and load_errors
    return 1 if named_backend_is_missing else 0
