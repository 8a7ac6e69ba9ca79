"""What an import says about itself."""

from pathlib import Path

from helpers import osm_grid, read_text_table

HEADER = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time"


def account_of(cli, trips, fleet="lat,lon\n48,16\n"):
    Path("map.osm").write_text(osm_grid(3))
    Path("trips.csv").write_text(trips)
    Path("fleet.csv").write_text(fleet)
    ended = cli("import", "osm", "map.osm", "--requests", "trips.csv", "--vehicles", "fleet.csv", "--out", "town")
    account = Path("town/import.txt").read_text()
    assert ended.code == 0 and ended.out.startswith(account)
    return account


def trips_at(*times):
    return HEADER + "\n" + "".join(f"48,16,48.004,16.0059,{time}\n" for time in times)


def test_files_columns_and_span_are_named(cli):
    account = account_of(cli, f"{HEADER},wheelchair\n48,16,48.004,16,08:00,1\n48,16,48.004,16,25:30,0\n")
    assert "requests: trips.csv" in account and "vehicles: fleet.csv" in account
    assert "origin_lat=pickup_lat" in account and "columns of trips.csv: wheelchair" in account
    assert "requests: from 08:00:00 to 25:30:00" in account and "warning" not in account


def test_requests_between_and_after_shifts_are_counted(cli):
    fleet = "lat,lon,start,end\n48,16,06:00,10:00\n48,16,14:00,18:00\n"
    account = account_of(cli, trips_at("06:00", "10:00", "12:00", "15:00", "19:00"), fleet)
    assert "warning: no shift covers 2 of 5 requests; the first is at 12:00:00" in account


def test_a_day_within_half_an_hour(cli):
    assert "warning: all 2 requests fall within half an hour" in account_of(cli, trips_at("00:08:15", "00:17:45"))
    assert "warning: all 9 requests fall within half" in account_of(cli, trips_at("08:00", *["08:20"] * 8))
    assert "warning" not in account_of(cli, trips_at("08:00", "08:20"))


def test_places_moved_far_are_listed_until_they_are_mended(cli):
    account = account_of(cli, trips_at("08:00") + "47.995,16,48.004,16,09:00\n")
    assert "places moved by more than 250 m: 1" in account
    assert read_text_table("town/moved.csv").to_numpy().tolist() == [["origin", "trips.csv, row 3", "1", "556"]]
    account_of(cli, trips_at("08:00"))
    assert not Path("town/moved.csv").exists()
