"""Against a server on this machine."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from matsim_town import run_printed
from test_matsim import FILES
from test_matsim_links import assert_agrees_with_matsim

from helpers import DATA, needs_data
from taxishare import load_instance
from taxishare._importers.sources import SCENARIOS, Download, Source


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("TAXISHARE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            data = self.server.files.get(self.path[1:])
            self.send_response(404 if data is None else 200)
            self.end_headers()
            self.wfile.write(data or b"")

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.url = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


def test_hashes_credit_and_the_cache(cli, server, monkeypatch):
    files = {role: text.encode() for role, text in FILES.items()}
    downloads = {role: Download(role, len(data), hashlib.sha256(data).hexdigest()) for role, data in files.items()}
    monkeypatch.setitem(SCENARIOS, "kelheim", Source(downloads, "EPSG:25832", "the tests"))
    for served, told in ({}, "404"), (files | {"vehicles": files["vehicles"].replace(b"4.0", b"5.0")}, "SHA-256"):
        server.files = served
        code, _, err = cli("fetch", "kelheim", "--mirror", server.url)
        assert code == 2 and told in err and not Path("kelheim").exists()
    server.files = {"vehicles": files["vehicles"]}  # the others have arrived
    assert cli("fetch", "kelheim", "--mirror", server.url).code == 0
    assert "Credit: the tests" in Path("kelheim/import.txt").read_text() and len(load_instance("kelheim").requests) == 3


def real_files(name):
    raw = {path.name: path for path in (DATA / "raw").rglob("*")}
    return {download.path: raw[Path(download.path).name].read_bytes() for download in SCENARIOS[name].files.values()}


@needs_data
def test_mielec_agrees_with_matsim_by_the_printed_command(cli, server):
    server.files = real_files("mielec")
    fetched = cli("fetch", "mielec", "--on-links", "--mirror", server.url)
    assert "Credit: the MATSim project" in fetched.out
    assert_agrees_with_matsim(run_printed(cli, fetched))


@needs_data
@pytest.mark.parametrize(
    "name",
    ["berlin-1pct", "kelheim", *(pytest.param(n, marks=pytest.mark.large) for n in ("berlin-10pct", "manhattan"))],
)
def test_the_real_scenarios(cli, server, name):
    server.files = real_files(name)
    code, out, _ = cli("fetch", name, "--mirror", server.url)
    assert code == 0 and "OpenStreetMap contributors" in out
    if name == "kelheim":
        assert "--stops kelheim/stops.csv" in out
    else:
        assert load_instance(name).digest == load_instance(DATA / "instances" / name).digest
