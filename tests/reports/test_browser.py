"""The page in a real browser, with its controls."""

import shutil
import time
from itertools import pairwise

import pandas as pd
import pytest
from tiny_days import FULL_DAY, simulate

import taxishare
from helpers import DATA, line_town, needs_data, write_tables
from taxishare._cli.main import execute

pytestmark = pytest.mark.skipif(not shutil.which("chromedriver"), reason="chromedriver is not installed")

MARKUP = "</script><img src=x onerror=document.title='run'><b>$x_{$"


class Page:
    def __init__(self, browser):
        self.browser = browser
        self.run = browser.execute_script

    def open(self, path, width=1300):
        """From a copy that has none of the report's other files beside it."""
        alone = path.parent.with_name(f"{path.parent.name}.html")
        shutil.copy(path, alone)
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.get(alone.as_uri())
        self.wait_for("!document.querySelector('#map:not([data-ready])')")

    def wait_for(self, condition):
        deadline = time.monotonic() + 60
        while not self.run(f"return {condition}"):
            assert time.monotonic() < deadline, (condition, self.browser.get_log("browser"))
            time.sleep(0.05)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        (found,) = self.all(selector)
        return found.text

    def show(self, layer):
        self.all(f"[name=layer][value={layer}]")[0].click()

    def choose(self, name, index):
        self.all(f"#{name} option")[index].click()

    def slide_to(self, seconds):
        self.run("time.value = arguments[0]; time.dispatchEvent(new Event('input'))", seconds)

    def labels(self, selector):
        """What pointing at each of these shapes shows."""
        script = """return [...document.querySelectorAll(arguments[0])].map((shape) => {
            shape.dispatchEvent(new MouseEvent("mouseover", {bubbles: true}));
            const text = [...document.querySelectorAll(".leaflet-tooltip")].at(-1).textContent;
            shape.dispatchEvent(new MouseEvent("mouseout", {bubbles: true}));
            return text;
        })"""
        return self.run(script, selector)


@pytest.fixture(scope="module")
def browser():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    for flag in "--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking":
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as started:
        yield started


@pytest.fixture
def page(browser):
    """Every test ends with nothing fetched, nothing in the console, and no markup of a user's in effect."""
    page = Page(browser)
    yield page
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert browser.title == "taxishare report" and not page.all("b, img[src=x]")


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    """The full day, with markup for a node, a vehicle, a run and the credit; and a day with no vehicles."""
    folder = tmp_path_factory.mktemp("pages")
    tables = line_town() | FULL_DAY
    tables["vehicles"] += f"{MARKUP},e,1,0,1\n"
    tables = {name: text.replace("\nb,", f"\n{MARKUP},").replace(",b,", f",{MARKUP},") for name, text in tables.items()}
    town = write_tables(folder / "<b>town", tables)
    (town / "credit.txt").write_text(MARKUP)
    full = taxishare.simulate(taxishare.load_instance(town), taxishare.Settings(radius=0), threads=1)
    empty = simulate({"vehicles": "id,location,capacity,start,end\n"})
    return taxishare.report({MARKUP: full, "empty": empty}, folder / "report")


def test_areas(page, two_runs):
    page.open(two_runs)
    assert page.text("h1") == "Shared taxis in <b>town, instance"
    assert page.run("return [...document.images].every(image => image.naturalWidth > 500)")
    assert page.text(".leaflet-control-attribution") == MARKUP and page.text("#map-subject") == f"{MARKUP}, all day"
    assert page.text("#map-title") == "Mean wait"
    assert "2 requests\n1 ride (100%)\n1 cancelled\nmean wait 2.7 min" in page.labels(".hexagon")

    page.show("refusals")
    colours = [shape.get_attribute("fill") for shape in page.all(".hexagon")]
    assert colours.count("#49006a") == 1 and page.labels("[fill='#49006a']") == [
        "1 request\n0 ride (0%)\n1 unserved (100%)"
    ]
    page.show("noRide")
    assert len(page.all("[fill='#49006a']")) == 2
    page.show("demand")
    page.choose("end", 1)
    assert page.labels(".hexagon") == ["3 requests to here"] * 2
    page.choose("period", 2)
    assert not page.all(".hexagon") and "no requests at this time" in page.text("#map-note")

    scale = page.text(".leaflet-control-scale")
    page.all(".leaflet-control-zoom-out")[0].click()
    page.wait_for(f"document.querySelector('.leaflet-control-scale').textContent !== {scale!r}")


def test_meeting_points_and_a_vehicle(page, two_runs):
    page.open(two_runs)
    page.show("meetings")
    page.run("atlas.map.fire('mousemove', {latlng: atlas.run.city.place(1)})")
    assert page.text(".leaflet-tooltip").startswith(f"{MARKUP}\n1 pickup, 0 dropoffs")

    page.show("vehicle")
    assert [option.text for option in page.all("#vehicle option")] == ["v", MARKUP]
    assert page.text("#map-note").startswith("4 riders and 7.5 km")
    assert page.labels("path.stop")[0] == f"{MARKUP}\n00:01:50: 1 on, 0 off"
    states = {
        120: f"00:02:00 stopping at {MARKUP}: 1 on, 0 off",
        1050: "00:17:30 moving empty, to wait elsewhere",
        2000: "00:33:20 idle at d",
        430: "00:07:10 driving with 3 riders",
    }
    for seconds, state in states.items():
        page.slide_to(seconds)
        assert page.text("#day-state") == state
    assert page.run("return atlas.layer.taxi.getLatLng().equals(atlas.run.city.place(3))")  # it is passing d
    page.all("#play")[0].click()
    page.wait_for("time.value > 430")

    page.choose("vehicle", 1)
    assert page.text("#map-title") == f"Vehicle {MARKUP}" and page.text("#play") == "Play"
    page.choose("run", 1)
    assert page.text("#map-note") == "There are no vehicles."


def test_on_a_phone_and_on_paper(page, two_runs):
    page.open(two_runs, width=360)
    page.show("vehicle")
    assert page.run("return document.documentElement.scrollWidth") <= 360
    width = "return atlas.map.getSize().x"
    on_screen = page.run(width)
    page.run("dispatchEvent(new Event('beforeprint'))")
    assert page.run(width) == 500 and page.run("return atlas.map.getBounds().contains(atlas.layer.bounds())")
    page.run("dispatchEvent(new Event('afterprint'))")
    assert page.run(width) == on_screen


def check_paths(page, run):
    """The streets that the page finds have the time and the length that the run recorded, drive by drive."""
    script = """return atlas.run.fleet.ids.slice(0, 30).flatMap((_, vehicle) => routeOf(atlas.run, vehicle))
        .filter((stop) => stop.path)
        .map(({path, isExact}) => [path.map(({node}) => atlas.run.city.ids[node]), isExact])"""
    paths, are_exact = zip(*page.run(script), strict=True)
    meters = run.instance.tables()["car_edges"].set_index(["from", "to"]).meters.to_dict()
    lengths = [sum(meters[edge] for edge in pairwise(path)) for path in paths]
    assert all(are_exact) and len(paths) > 100
    assert lengths == pytest.approx(run.routes.meters[run.routes.drive > 0][: len(paths)].tolist(), abs=0.11)


def test_a_vehicle_follows_the_traffic_in_force(page, city, tmp_path, no_pictures):
    """All streets take the same time at first, so the rule for ties decides most paths."""
    tables = taxishare.load_instance(city).tables()
    edges = tables["car_edges"].assign(seconds=20)
    slowed = [edges.sample(150, random_state=hour).assign(time=hour * 1800, seconds=hour) for hour in range(16, 40)]
    tables |= {"car_edges": edges, "edge_times": pd.concat(slowed).drop(columns="meters")}
    tables["traffic"] = pd.DataFrame({"time": ["09:10", "17:05"], "factor": [1.37, 0.8]})
    run = taxishare.simulate(taxishare.make_instance(**tables), taxishare.Settings(rebalance=True), threads=1)
    page.open(taxishare.report(run, tmp_path / "report"))
    check_paths(page, run)


def test_choosing_the_share_of_a_sweep(page, city, tmp_path, no_pictures):
    grid = {"instance": city, "fleet": [0, 4], "walk_only": False, "threads": 1}
    taxishare.sweep(grid, tmp_path / "sweep")
    page.open(taxishare.report(tmp_path / "sweep", tmp_path / "report", share=0.5), width=360)
    assert "city\n4\n0 reach 0%" in page.text(".answer").replace("city 4", "city\n4")
    page.choose("share", -1)
    assert [rows.get_attribute("data-share") for rows in page.all("[data-share]") if rows.is_displayed()] == ["1.0"]
    assert page.run("return document.documentElement.scrollWidth") <= 360


@needs_data
@pytest.mark.large
def test_the_page_of_a_large_day(page, tmp_path):
    assert execute(["run", str(DATA / "instances" / "berlin-10pct"), "--out", str(tmp_path / "day")]) == 0
    run = taxishare.load_run(tmp_path / "day")
    path = taxishare.report(run, tmp_path / "report")
    assert path.stat().st_size < 20e6
    page.open(path)
    for layer in "refusals", "noRide", "demand", "meetings", "vehicle":
        page.show(layer)
        assert page.all("#map-legend li")
    assert len(page.all("#vehicle option")) == 10_000
    check_paths(page, run)
