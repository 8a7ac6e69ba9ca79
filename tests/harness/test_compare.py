import json
import struct
import sys
from pathlib import Path

import pandas as pd

from helpers import line_town, read_text_table, write_tables
from taxishare._formats.races import SPEED_PLOTS


def test_three_backends_agree(cli, city):
    code, out, _ = cli("compare", city, "--threads", "1,2", "--repeats", 2, "--out", "out")
    assert code == 0 and "identical" in out
    table, stored = pd.read_csv("out/compare.csv"), json.loads(Path("out/compare.json").read_text())
    assert len(table) == len(stored["table"]) == 12 and set(table.status) == {"ok"} and stored["identical"]
    assert table.speedup[0] == 1 and set(table.baseline) == {"tbb karri, 1 thread"}
    assert ((table.speedup_low <= table.speedup) & (table.speedup <= table.speedup_high)).all()
    assert set(table.method) == {"lockstep"}
    assert (table.init_speedup_low[1:] < table.init_speedup_high[1:]).all()
    assert pd.DataFrame(stored["runs"]).groupby("heat").size().tolist() == [12, 12]
    rivals = pd.read_csv("out/rivals.csv")
    assert len(rivals) == 12 and all(words in out for words in rivals.words)
    assert {path.stem for path in Path("out").glob("*.png")} == set(SPEED_PLOTS) - {"failures"}
    for name in set(SPEED_PLOTS) - {"failures"}:
        assert (
            Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
            and "<svg" in Path(f"out/{name}.svg").read_text()
        )
    assert len(read_text_table("out/assignments.csv")) == 120


def test_a_crash_a_hang_and_a_missing_library_cost_only_their_backends(cli, city, faulty):
    backends = "crashes,hangs,unloadable,tbb"
    code, out, err = cli(
        "compare", city, "--backend", backends, "--threads", 1, "--timeout", 2, "--repeats", 2, "--out", "out"
    )
    table = pd.read_csv("out/compare.csv").set_index("backend")
    assert code == 1 and "faulty_and_missing" in err and "FAILED" in out
    assert "Segmentation fault" in table.error["crashes"] and "no progress for 2 s" in table.error["hangs"]
    assert table.loc["tbb"].status.tolist() == ["ok", "ok"] and table.loc["tbb"].us_per_request.gt(0).all()


def test_what_a_backend_lacks_is_refused_before_any_run(cli, city):
    code, _, err = cli("compare", city, "--backend", "tbb", "--algorithm", "labels", "--pd", "ch", "--out", "out")
    assert code == 2 and "--pd 'ch'" in err and not Path("out").exists()


PEER = """
import shutil, sys
flags = dict(zip(sys.argv[1::2], sys.argv[2::2]))
assert flags["-p-radius"] == flags["-d-radius"] == "120"
assert ("-always-veh" in sys.argv) == {always_rides}
shutil.copytree(".", {keep!r}, dirs_exist_ok=True)
names = "initialization elliptic_bch pd_distances ord_assignments pbns_assignments pals_assignments dals_assignments"
names += " update total"
header = "request_id,num_pickups,num_dropoffs," + ",".join(name + "_time" for name in names.split())
log = open(flags["-o"] + ".perf_overall.csv", "w")
log.write(header + "\\n0,3, 4, 1000, 2000, 3000, 4000, 5000, 6000, 7000, 8000, 36000\\n")
"""


def write_peer(folder, always_rides):
    program = folder / "peer"
    program.write_text(f"#!{sys.executable}" + PEER.format(keep=str(folder / "given"), always_rides=always_rides))
    program.chmod(0o755)
    return program


def test_the_peer_is_timed_on_a_converted_instance(cli, line, tmp_path):
    program = write_peer(tmp_path, always_rides=False)
    setup = "--backend", "tbb", "--algorithm", "labels", "--threads", 1
    words = "compare", line, *setup, "--radius", 120, "--repeats", 1, "--karri", program, "--out", "out"
    code, out, _ = cli(*words)
    peer = pd.read_csv("out/compare.csv").iloc[0]
    assert code == 0 and "not compared" in out
    assert (peer.backend, peer.status, peer.us_per_request, peer.pd_us, peer.elliptic_us) == ("KaRRi", "peer", 36, 3, 2)
    assert set(pd.read_csv("out/compare.csv").method[1:]) == {"bracketed"}
    assert struct.unpack("<2i", Path("given/veh.gr.bin").read_bytes()[:8]) == (5, 8 + 5)
    assert Path("given/requests.csv").read_text().splitlines()[1:] == ["3,12,10,1", "6,12,50,2"]

    program.write_text("#!/bin/sh\nexit 3")
    code, out, _ = cli(*words)
    assert code == 1 and "exit code 3" in out and "identical" in out


def test_what_the_peer_would_abort_on_is_named_and_left_out(cli, tmp_path):
    vehicles = "id,location,capacity,start,end\nv,a,4,0,86400\nblink,a,9,100.1,100.9\n"
    requests = "id,origin,destination,time,riders\nr1,b,e,10,4\nchoir,c,e,50,5\n"
    town = write_tables(tmp_path / "town", line_town() | {"vehicles": vehicles, "requests": requests})
    program = write_peer(tmp_path, always_rides=True)
    flags = "--backend", "tbb", "--algorithm", "labels", "--threads", 1, "--repeats", 1, "--radius", 120
    code, _, err = cli("compare", town, *flags, "--no-walk-only", "--karri", program, "--out", "out")
    assert code == 0 and "blink" in err and "choir" in err and "no flag" not in err
    assert pd.read_csv("given/vehicles.csv").capacity.tolist() == [4]
    assert pd.read_csv("given/requests.csv").num_riders.tolist() == [4]


def test_a_smaller_team_than_asked_for_shows(cli, city, monkeypatch):
    monkeypatch.setenv("OMP_THREAD_LIMIT", "1")
    flags = "--backend", "cython", "--algorithm", "labels", "--threads", "1,2", "--repeats", 1
    code, out, _ = cli("compare", city, *flags, "--out", "out")
    table = pd.read_csv("out/compare.csv")
    assert code == 0 and "1 of 2" in out
    assert table.threads.tolist() == [1, 1] and table.threads_asked.tolist() == [1, 2]
