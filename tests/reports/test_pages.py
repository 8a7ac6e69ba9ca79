"""What a page says, and the files beside it."""

import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from tiny_days import FULL_DAY, simulate, town

import taxishare
from helpers import line_town, osm_grid, write_tables
from recording import RELEASED
from taxishare._cities.city import generate_city
from taxishare._reports import geojson, map_data
from taxishare._reports.looks import looks
from taxishare._reports.variants import answer, study_of

pytestmark = pytest.mark.usefixtures("no_pictures")


def sections(folder):
    return re.findall(r'<section id="([^"]+)"', Path(folder, "report.html").read_text())


def words(folder):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", Path(folder, "report.html").read_text())
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_two_runs(cli):
    taxishare.report({"full": simulate(FULL_DAY), "strict": simulate(FULL_DAY, hard_limits=True)}, "out")
    assert sections("out") == ["overview", "map", "day", "totals", "settings"]
    text = words("out")
    assert "full soft limits 60.0% ride 3 ride 1 walk all the way : 6.7 min on average" in text
    assert re.search(r"What differs ● full ■ strict Limits --hard-limits soft: .* hard: .* The same in all", text)
    assert "Wait limit --max-wait 5 min" in text and "µs" not in text
    totals = pd.read_csv("out/totals.csv", index_col=0).full
    assert totals[["rides", "share that rides (%)", "distance of moves (km)"]].tolist() == ["3", "60.0", "0.75"]
    waits = pd.read_csv("out/waits.csv").query("run == 'full' and rides > 0")
    assert waits["up to (min)"].tolist() == [3, 5, 6]
    trip = json.loads(Path("out/full-trips.geojson").read_text())["features"][0]
    assert trip["geometry"]["coordinates"] == [[16.01, 48], [16.01, 48], [16.04, 48], [16.04, 48]]
    assert (trip["properties"]["request"], trip["properties"]["wait"]) == ("r1", 160)
    places = pd.read_csv("out/map.csv").query("run == 'full'").set_index("node")
    assert places.loc["b", ["origins", "pickups"]].tolist() == [2, 1]  # the cancelled ride has no pickup


def test_a_custom_policy_is_named(cli):
    def stay(situation):
        return []

    taxishare.simulate(town(), policy=stay, threads=1).save("day")
    taxishare.report("day", "out")
    assert re.search(r"Rebalancing own policy \S*stay ", words("out"))


def test_geojson_holds_the_tables(tmp_path, monkeypatch):
    """Across the seams between blocks of rows, and with ids that need escaping."""
    monkeypatch.setattr(geojson, "_ROWS_AT_ONCE", 4)
    run = simulate(FULL_DAY | {"requests": FULL_DAY["requests"].replace("r3,", '"é""\\",')})
    geojson.write_geojson(run, tmp_path, "day")
    for name, table in {"trips": run.trips, "stops": run.routes}.items():
        features = json.loads((tmp_path / f"day-{name}.geojson").read_text())["features"]
        rows = [feature["properties"] for feature in features]
        assert rows == json.loads(table[list(rows[0])].to_json(orient="records"))
    walk = json.loads((tmp_path / "day-trips.geojson").read_text())["features"][2]
    assert (walk["properties"]["request"], walk["geometry"]["coordinates"]) == ('é"\\', [[16.03, 48], [16.02, 48]])


def test_no_vehicles(cli):
    taxishare.report(simulate({"vehicles": line_town()["vehicles"].splitlines()[0]}), "out")
    assert "0% ride 0 ride 2 walk all the way : 16.7 min on average, at most 20.0 min" in words("out")


def test_speed_is_shown_if_asked_for_and_leads_a_race(cli):
    assert cli("report", RELEASED / "run", "--speed", "--out", "asked").code == 0
    assert sections("asked")[0] == "overview" and "phases" in sections("asked")
    assert cli("report", RELEASED / "run", RELEASED / "race", "--out", "race").code == 0
    assert sections("race")[0] == "speedup" and "overview" in sections("race")


def test_a_sweep_opens_with_its_answer(cli):
    """Three riders ask at once, and each needs a seat of a vehicle that is there."""
    vehicles = "id,location,capacity,start,end\n" + "".join(f"v{number},a,1,0,9000\n" for number in range(4))
    requests = "id,origin,destination,time\n" + "".join(f"r{number},a,e,0\n" for number in range(3))
    write_tables(Path("line"), line_town() | {"vehicles": vehicles, "requests": requests})
    grid = 'instance = "line"\nfleet = [1, 2, 4]\ncapacity = [1, 2]\nhard_limits = true\nthreads = 1'
    Path("grid.toml").write_text(grid)
    out = cli("sweep", "grid.toml", "--out", "sweep").out
    assert "2 vehicles: 66.7% ride: 2 ride, 0 walk, 1 unserved" in out
    assert "95% of requests ride:\n  1 seat: 4 vehicles (100%)\n  2 seats: 2 vehicles (100%)\n" in out
    unserved = pd.read_csv("sweep/sweep.csv")["unserved: no vehicle can take the ride within the wait and trip limits"]
    assert unserved.tolist() == [2, 1, 1, 0, 0, 0]

    assert cli("report", "sweep", "--share", "60%", "--out", "out").code == 0
    assert sections("out") == ["answer", "service", "trials", "sweep-settings"]
    assert pd.read_csv("out/fleet.csv")[["variant", "vehicles"]].to_numpy().tolist() == [["1 seat", 2], ["2 seats", 1]]
    assert "● 1 seat 2 1 reach 33.3% 66.7%" in words("out")
    assert cli("report", "sweep", "--share", "120", "--out", "out").code == 2


def records(**rides_by_instance):
    """A sweep of 100,000 requests on fleets of 10, 20 and so on."""
    summary = simulate({}).summary
    return [
        summary
        | {"instance": name, "instance_hash": f"{name}{step}", "requests": 100_000, "vehicles": 10 * step}
        | {"service": {"rides": rides, "walks": 100_000 - rides, "unserved": 0, "empty_km": 0, "driven_km": 0}}
        for name, all_rides in rides_by_instance.items()
        for step, rides in enumerate(all_rides, 1)
    ]


def test_the_smallest_fleet():
    """Catches a share that is rounded up to the target, and a curve that is taken to rise."""
    sweep = records(close=[94_999, 95_000], uneven=[96_000, 90_000], short=[80_000, 70_000])
    close, uneven, short = (answer(one, 0.95) for one in study_of({"sweep": sweep}, looks()).variants)
    assert (close.trial.vehicles, close.smaller.vehicles) == (20, 10)
    assert (uneven.trial.vehicles, uneven.relapse.vehicles) == (10, 20)
    assert (short.is_reached, short.trial.vehicles) == (False, 10)


def test_instances_of_one_name_stay_apart():
    other = [record | {"instance_hash": record["instance_hash"] + "!"} for record in records(town=[3, 4])]
    study = study_of({"old": records(town=[1, 2]), "new": other}, looks())
    assert [(variant.name, len(variant.trials)) for variant in study.variants] == [("town (old)", 2), ("town (new)", 2)]


def test_a_released_sweep_shows_what_it_lacks_and_what_failed(cli):
    shutil.copytree(RELEASED / "sweep", "sweep")
    stored = json.loads(Path("sweep/sweep.json").read_text())
    stored["runs"][0] |= {"status": "failed", "error": "it crashed"}
    Path("sweep/sweep.json").write_text(json.dumps(stored))
    assert cli("report", "sweep", "--no-speed", "--out", "out").code == 0
    numbers = pd.read_csv("out/service.csv")
    assert numbers.share_rides.tolist() == (numbers.rides / numbers.requests).round(4).tolist()
    assert "An earlier version stored" in words("out") and "failed it crashed" in words("out")


def test_the_credit_of_a_map(cli):
    Path("map.osm").write_text(osm_grid(3))
    taxishare.simulate(taxishare.import_osm("map.osm", "osm", fleet=1, demand=1), threads=1).save("day")
    assert map_data.credit_of(taxishare.load_run("day").instance).startswith("Map data © OpenStreetMap contributors")
    assert "OpenStreetMap" not in map_data.credit_of(generate_city(50, seed=3))
    assert "may hold map data © OpenStreetMap" in map_data.credit_of(town())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_credit_as_editors_save_it(line, encoding):
    (line / "credit.txt").write_text("© Town of\r\nKöln\r\n", encoding=encoding)
    assert taxishare.load_instance(line).credit == "© Town of Köln"


def test_a_large_fleet_keeps_the_chosen_and_the_busiest(city):
    run = taxishare.simulate(taxishare.load_instance(city), threads=1)
    by_riders = run.routes.groupby("vehicle").boarding.sum().sort_values().index
    wanted = {by_riders[0], by_riders[-1]}
    fleet = map_data.fleet_of(run, by_riders[0], most_rows=run.routes.vehicle.isin(wanted).sum())
    assert (set(fleet["ids"]), fleet["chosen"], fleet["size"]) == (wanted, by_riders[0], 4)
