"""Installs this clone into the running Python's environment, for this machine alone, and says how far it is.

It builds only the SIMD path that the processor would choose, and installs the libraries while the compilers run.
"""

import re
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import ExitStack
from pathlib import Path

_CLONE = Path(__file__).resolve().parents[1]
_PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
_POLL_SECONDS = 0.2
_SECONDS_BETWEEN_LINES = 10
_BUILD_STEP = re.compile(r"\[(\d+)/(\d+)\] (?:Building|Linking|Translating)")  # as Ninja prints a finished one


class Pip:
    """A pip in the background, with its output in a file."""

    def __init__(self, arguments: list[str], log: Path, stack: ExitStack) -> None:
        self._log = log
        with log.open("wb") as output:
            self._process = subprocess.Popen([*_PIP, *arguments], stdout=output, stderr=subprocess.STDOUT)
        stack.enter_context(self._process)
        stack.callback(self._process.terminate)

    def output(self) -> str:
        return self._log.read_text(errors="replace")

    def is_done(self) -> bool:
        """Ends the program if pip has failed."""
        if self._process.poll():
            raise SystemExit(f"{self.output()}\npip has failed; its output is above.")
        return self._process.returncode == 0


def _build_status(build: Pip) -> str:
    if build.is_done():
        return "compiled"
    if steps := _BUILD_STEP.findall(build.output()):
        done, total = steps[-1]
        return f"compiling, {done} of {total} steps done"
    return "setting up the compilers"


def _wait_for(build: Pip, libraries: Pip) -> None:
    started = time.monotonic()
    next_line = started
    while not all([build.is_done(), libraries.is_done()]):
        if time.monotonic() >= next_line:
            library_status = "libraries installed" if libraries.is_done() else "installing libraries"
            print(f"{time.monotonic() - started:4.0f} s  {library_status}; {_build_status(build)}", flush=True)
            next_line += _SECONDS_BETWEEN_LINES
        time.sleep(_POLL_SECONDS)


def main() -> None:
    project = tomllib.loads((_CLONE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="taxishare-")))
        build_options = ["--verbose", "--config-settings=cmake.define.TAXISHARE_WIDEST_ONLY=ON"]
        build = Pip(
            ["wheel", "--no-deps", "-w", str(scratch), *build_options, str(_CLONE)], scratch / "build.log", stack
        )
        libraries = Pip(["install", *project["dependencies"]], scratch / "libraries.log", stack)
        _wait_for(build, libraries)
        (wheel,) = scratch.glob("*.whl")
        install = subprocess.run([*_PIP, "install", "--quiet", "--no-deps", "--compile", "--force-reinstall", wheel])
    raise SystemExit(install.returncode)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
