import os
from pathlib import Path
from typing import NamedTuple

import pytest

from helpers import line_town, write_tables
from taxishare._cli.main import execute


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["TAXISHARE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


class Ended(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, caplog, tmp_path, monkeypatch):
    """Runs a command in this process, in the test's folder. Log lines count as standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        caplog.clear()
        try:
            code = execute([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        out, err = capfd.readouterr()
        return Ended(code, out, err + "\n".join(caplog.messages))

    return run


@pytest.fixture
def line(tmp_path):
    return write_tables(tmp_path / "line", line_town())


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    """Small enough for the reference, and busy enough for sharing."""
    folder = tmp_path_factory.mktemp("instances") / "city"
    assert execute(["generate", "--nodes", "400", "--vehicles", "4", "--requests", "120", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def faulty(monkeypatch):
    """Registers the backends of plugins/faulty.py, as an installed package would."""
    plugins = str(Path(__file__).with_name("plugins"))
    monkeypatch.syspath_prepend(plugins)
    monkeypatch.setenv("PYTHONPATH", plugins, prepend=os.pathsep)


@pytest.fixture
def no_pictures(monkeypatch):
    """Rendering takes most of a report's time, and other tests cover it. Figures and their tables are still made."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, file, **options: file.write(b" "))
