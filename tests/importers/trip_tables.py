"""Importing a table of trips onto a small map."""

from pathlib import Path
from typing import NamedTuple

from helpers import osm_grid, read_text_table

# Two corners of the map: the nodes 1 and 9.
SOUTH_WEST = "48,16"
NORTH_EAST = "48.004,16.005882"
PLACES = "origin_lat,origin_lon,destination_lat,destination_lon"
TRIP = f"{SOUTH_WEST},{NORTH_EAST}"


class Result(NamedTuple):
    code: int
    said: str

    def column(self, table, name):
        assert self.code == 0, self.said
        return read_text_table(f"town/{table}.csv")[name].tolist()

    def rows(self, table):
        assert self.code == 0, self.said
        return read_text_table(f"town/{table}.csv").to_numpy().tolist()

    @property
    def times(self):
        return [float(time) for time in self.column("requests", "time")]

    @property
    def shifts(self):
        pairs = zip(self.column("vehicles", "start"), self.column("vehicles", "end"), strict=True)
        return [(float(start), float(end)) for start, end in pairs]

    @property
    def warnings(self):
        return "\n".join(line for line in self.said.splitlines() if line.startswith("warning"))

    def refused(self, *words):
        return self.code == 2 and all(word in self.said for word in words)


def import_trips(cli, trips, *flags, fleet=None):
    """`trips` is the text of a table, or a file's path."""
    Path("map.osm").write_text(osm_grid(3))
    if isinstance(trips, str):
        Path("trips.csv").write_text(trips, encoding="utf-8")
        trips = "trips.csv"
    if fleet:
        Path("fleet.csv").write_text(fleet, encoding="utf-8")
        flags = (*flags, "--vehicles", "fleet.csv")
    code, out, err = cli("import", "osm", "map.osm", "--requests", trips, *flags, "--out", "town")
    return Result(code, out + err)


def trips_with(header, *rows):
    """The same trip in each row, after the given cells."""
    return f"{header},{PLACES}\n" + "".join(f"{row},{TRIP}\n" for row in rows)


def fleet_with(header, *rows):
    return f"{header},lat,lon\n" + "".join(f"{row},{SOUTH_WEST}\n" for row in rows)
