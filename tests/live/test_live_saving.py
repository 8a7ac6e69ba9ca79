"""Saving and restoring. saved-1.json was written from `busy_dispatcher`, and later releases must still open it."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from live_helpers import FLEET_HEADER, book, dispatcher_of, readings, times_of, town

from helpers import line_town
from taxishare import Dispatcher, InputError, Settings, StaleQuoteError
from taxishare._live import saving
from taxishare._live.state_file import checksum

VERSION_1 = Path(__file__).with_name("saved-1.json")


def busy_dispatcher():
    dispatcher = dispatcher_of(start_date="2027-03-01", time_zone="Europe/Vienna")
    book(dispatcher, "b", "e", 10, id="now")
    book(dispatcher, "e", "a", 20, departure=3600, id="ahead")
    dispatcher.cancel(book(dispatcher, "c", "e", 30), 40)
    book(dispatcher, "c", "c", 40)
    dispatcher.add_vehicle("moving", "e", 2)
    dispatcher.add_vehicle("resting", "c", 2)
    dispatcher.take_off_duty("resting", 45)
    dispatcher.move("moving", "a", 50)
    dispatcher.set_traffic(60, factor=1.5, edge_times={("c", "d"): 200})
    return dispatcher


@pytest.mark.parametrize("backend", ["tbb", "reference"])
def test_a_file_of_version_1_opens(backend):
    restored = Dispatcher.restore(VERSION_1, town(vehicles=FLEET_HEADER), backend=backend)
    original = busy_dispatcher()
    for time in 60, 80, 300, 3700:
        assert readings(restored, time) == readings(original, time)
    assert times_of(restored.booking("now")) == (170, 770)
    assert restored.datetime_of(30 * 86_400).isoformat() == "2027-03-31T01:00:00+02:00"
    for dispatcher in original, restored:
        assert dispatcher.cancel("now", 100)
        assert book(dispatcher, "c", "a", 200).id == "3"
    assert readings(restored) == readings(original)


def test_open_quotes_are_not_saved(tmp_path):
    dispatcher = dispatcher_of()
    quote = dispatcher.quote("b", "e", 10)
    dispatcher.save(tmp_path / "state.json")
    with pytest.raises(StaleQuoteError):
        Dispatcher.restore(tmp_path / "state.json", town()).confirm(quote)
    assert dispatcher.accept(quote).pickup_time == 170


def test_saving_damages_no_file(tmp_path, monkeypatch):
    dispatcher = busy_dispatcher()
    notes = tmp_path / "notes.json"
    notes.write_text("{}")
    for path in notes, tmp_path, notes / "state.json", None:
        with pytest.raises(InputError, match=r"^path "):
            dispatcher.save(path)
    assert notes.read_text() == "{}"

    path = tmp_path / "state.json"
    dispatcher.save(path)
    dispatcher.advance(70)
    dispatcher.save(path)
    monkeypatch.setattr(saving, "network_digest", lambda instance: float("nan"))  # fails once the file is open
    with pytest.raises(ValueError, match="JSON"):
        dispatcher.save(path)
    assert Dispatcher.restore(path, town()).now == 70
    assert sorted(tmp_path.iterdir()) == [notes, path]


def test_another_network_other_settings_and_karri_are_refused():
    with pytest.raises(InputError, match="other nodes or edges"):
        Dispatcher.restore(VERSION_1, town(car_edges=line_town()["car_edges"].replace("100", "101", 1)))
    with pytest.raises(InputError, match=r"settings differ from the saved ones in radius, walk_only$"):
        Dispatcher.restore(VERSION_1, town(), Settings(radius=0))
    assert Dispatcher.restore(VERSION_1, town(), Settings(walk_only=False)).now == 60
    with pytest.raises(InputError, match="karri takes no bookings ahead"):
        Dispatcher.restore(VERSION_1, town(), algorithm="karri")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:500], "truncated"),
        (lambda text: "", "truncated"),
        (lambda text: "[]", "not a saved dispatcher"),
        (lambda text: text.replace('"format_version":1', '"format_version":2'), "version 2 needs a newer"),
        (lambda text: text.replace('"now":600', '"now":601'), "checksum"),
    ],
)
def test_damaged_files(tmp_path, edit, message):
    path = tmp_path / "state.json"
    path.write_text(edit(VERSION_1.read_text()))
    with pytest.raises(InputError, match=f"state.json: .*{message}"):
        Dispatcher.restore(path, town())


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("vehicles", 0, "stops", 1, "node"), 5, r"vehicles\[0\], stops\[1\]: damaged: node 5 is not from 0 to 4"),
        (("vehicles", 0, "stops", 2, "node"), 3, "shortest time"),
        (("vehicles", 0, "stops", 2, "arr"), 7000, "don't follow"),
        (("vehicles", 0, "stops", 2, "dep"), 2**40, "dep"),
        (("vehicles", 0, "stops", 2, "load"), 1, "riders"),
        (("vehicles", 0, "stops", 2, "number"), -1, "number"),
        (("vehicles", 0, "stops"), [], "no stop"),
        (("vehicles", 0, "next_number"), 2, "number"),
        (("vehicles", 0, "target"), 0, "target"),
        (("vehicles", 1, "id"), "v", "twice"),
        (("vehicles", 1, "capacity"), 2.0, "capacity"),
        (("bookings", 0, "ride", "vehicle"), 1, "riders"),
        (("bookings", 0, "ride", "pickup"), 0, "booking 'now'"),
        (("bookings",), [], "riders"),
        (("traffic", "edges"), [[0, 4, 10]], "no car edge"),
        (("traffic", "edges"), [[0, 1, 10**8]], "limit"),
        (("traffic", "hundredths"), 0, "hundredths"),
        (("settings", "radius"), -1, "radius"),
        (("time_zone",), "Nowhere", "time_zone"),
        (("now",), None, "now"),
    ],
)
def test_wrong_rows_under_a_right_checksum_never_reach_an_engine(tmp_path, keys, value, message):
    content = json.loads(VERSION_1.read_text())
    *way, last = keys
    reduce(getitem, way, content["state"])[last] = value
    content["checksum"] = checksum(content["state"])
    path = tmp_path / "state.json"
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"state.json.*{message}"):
        Dispatcher.restore(path, town())
