"""The entry point: parsing, and turning errors into messages and exit codes."""

import argparse
import gc
import io
import logging
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from taxishare._cli.interrupt import INTERRUPTED, stop_now, watch_for_interrupts
from taxishare._model.errors import ArgumentError, BackendError, InputError

_COMMAND_MODULES = ("racing", "instances", "checking", "studies")
# When NumPy is imported, the threads of its OpenBLAS spin for a tenth of a second, on cores that the command needs.
_SHORTEST_BLAS_SPIN = "4"  # a power of two, in cycles
_EXAMPLES = """examples:
  taxishare compare --out out/demo          race the backends on the built-in city
  taxishare import osm map.osm.pbf --fleet 100 --demand 5000 --out town
  taxishare run town --out out/day
  taxishare report out/day --out out/report

Exit codes: 0 success, 1 a difference, regression or failure, 2 bad input or usage."""


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any) -> None:
        from taxishare._runtime.simd import simd_paths
        from taxishare._simulation.choice import backend_names
        from taxishare._simulation.provenance import provenance

        facts = provenance()
        print(f"taxishare {facts['version']} (commit {facts['commit'][:10]})")
        print(f"backends: {', '.join(backend_names())}")
        print(f"processor: {facts['processor']}, {facts['cores']} cores, SIMD paths {', '.join(simd_paths())}")
        print("\n".join(f"{name} {version}" for name, version in facts["libraries"].items()))
        parser.exit()


def make_parser(first_word: str | None = None) -> argparse.ArgumentParser:
    """Given the first word of a command line, it loads only as many of the commands as it takes to parse that line."""
    parser = argparse.ArgumentParser(
        prog="taxishare",
        description="An exact dispatcher for taxi sharing with meeting points, and a harness that races its backends.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the versions of taxishare and its libraries")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMAND_MODULES:
        if first_word == "--version" or first_word in commands.choices:
            break
        import_module(f"taxishare._cli.{module}").add_commands(commands)
    return parser


def execute(arguments: Sequence[str], after_imports: Callable[[], object] = lambda: None) -> int:
    gc.disable()  # the imports would start hundreds of searches for garbage, and find none
    try:
        options = make_parser(arguments[0] if arguments else None).parse_args(arguments)
        from taxishare._cli.outputs import guarding_files  # --help and --version end before this slow import

        after_imports()
    finally:
        gc.enable()
    try:
        with guarding_files(options):
            return int(options.command(options) or 0)
    except ArgumentError as error:
        print(f"taxishare: error: {error.with_flags}", file=sys.stderr)
        return 2
    except (InputError, BackendError) as error:
        print(f"taxishare: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        return 1
    except (OSError, MemoryError) as error:
        print(f"taxishare: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1


def main() -> int:
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _SHORTEST_BLAS_SPIN)
    watch_for_interrupts()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack µ, or the letters of an id
    try:
        from taxishare._progress import enable_progress

        log = logging.getLogger("taxishare")
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)
        log.propagate = False
        enable_progress()
        return execute(sys.argv[1:], after_imports=gc.freeze)  # no search for garbage need walk the libraries
    except KeyboardInterrupt:
        stop_now(INTERRUPTED)
        raise
    finally:
        gc.freeze()  # spares the exit a last search through all libraries
