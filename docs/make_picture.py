"""Draws the README's picture of a report, from a generated city: python docs/make_picture.py

It needs Chromium and chromedriver.
"""

import base64
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.expected_conditions import presence_of_element_located
from selenium.webdriver.support.wait import WebDriverWait

import taxishare

PICTURE = Path(__file__).with_name("pictures") / "report.png"
_CITY = ("--nodes", "8000", "--vehicles", "90", "--requests", "8000")
_WINDOW = {"width": 1120, "height": 660, "deviceScaleFactor": 1, "mobile": False}


def _write_page(folder: Path) -> Path:
    subprocess.run([sys.executable, "-m", "taxishare", "generate", *_CITY, "--out", folder / "Gridtown"], check=True)
    town = taxishare.load_instance(folder / "Gridtown")
    runs = {}
    for name, radius in {"From the door": 0, "With meeting points": 300}.items():
        settings = taxishare.Settings(radius=radius, max_wait=600, beta=600, hard_limits=True, walk_only=False)
        runs[name] = taxishare.simulate(town, settings)
    return taxishare.report(runs, folder / "report")


def _photograph(page: Path) -> bytes:
    """From the top of the page to the bottom of the map."""
    options = webdriver.ChromeOptions()
    for flag in "--headless", "--no-sandbox", "--disable-background-networking", "--hide-scrollbars":
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", _WINDOW)
        browser.get(page.as_uri())
        frame = WebDriverWait(browser, 60).until(presence_of_element_located(("css selector", "#map[data-ready]"))).rect
        clip = {"x": 0, "y": 0, "width": _WINDOW["width"], "height": frame["y"] + frame["height"] + 20, "scale": 1}
        shot = browser.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip, "captureBeyondViewport": True})
    return base64.b64decode(shot["data"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PICTURE.write_bytes(_photograph(_write_page(Path(scratch))))
