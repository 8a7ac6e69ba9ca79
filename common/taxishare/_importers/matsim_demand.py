"""From a population's requests to their places, by way of facilities where activities name them."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.table import Table
from taxishare._importers.crs import Projection
from taxishare._importers.matsim_network import CRS_ATTRIBUTE
from taxishare._importers.matsim_places import Finder, projection_of, rows_of
from taxishare._importers.matsim_plans import ENDS, Plans
from taxishare._importers.matsim_scenario import Scenario, file_named
from taxishare._importers.places import Places
from taxishare._importers.trips import Demand
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.units import Bools

_SETTING = "inputFacilitiesFile"


def _has_only_facility(requests: Table, end: str) -> Bools:
    return requests.blank(end) & requests.blank(f"{end} x")


class _Facilities:
    def __init__(self, path: Path, scenario: Scenario, finder: Finder) -> None:
        document = Document(path, ["facilities"], "a MATSim facilities file", ["facility"])
        rows = Rows(document, "id", "linkId", "x", "y")
        values: Attributes = {}
        document.opens = {"facility": rows.add}
        document.values = {"facilities": values.__setitem__}
        document.parse()
        scenario.account.use_file("facilities", path)
        self._finder = finder
        self._table = rows.table()
        self._table.ids()  # refuses empty and repeated ids
        own_crs = values.get(CRS_ATTRIBUTE)
        self._projection = projection_of(path, scenario, finder.network, own_crs, scenario.config["facilities"])

    def decide(self, requests: Table, end: str) -> Bools:
        """As in MATSim, a facility's link comes before the activity's own place."""
        linked_ids = self._table.columns["id"].filter(~self._table.blank("linkId"))
        is_linked: Bools = np.asarray(pc.is_in(requests.columns[f"{end} facility"], value_set=linked_ids), bool)
        return is_linked | _has_only_facility(requests, end)

    def places(self, requests: Table, end: str) -> Places:
        what = f"a facility of {Path(self._table.source).name}"
        named = rows_of(self._table, requests.lookup(f"{end} facility", self._table.columns["id"], what))
        return self._finder.at_links_or_coordinates(named, "linkId", "x", "y", self._projection)


def _facilities_for(requests: Table, scenario: Scenario, finder: Finder) -> _Facilities | None:
    """None where the requests name none, or can do without them and the file is not at hand."""
    settings = scenario.config["facilities"]
    if all(requests.blank(f"{end} facility").all() for end in ENDS):
        settings.ignore(_SETTING, "no request names a facility")
        if scenario.given.facilities:
            scenario.account.ignore(str(scenario.given.facilities), "no request names a facility")
        return None
    are_needed = any(_has_only_facility(requests, end).any() for end in ENDS)
    try:
        path = file_named(settings, _SETTING, "--facilities", scenario.given.facilities)
    except InputError:
        if are_needed:
            raise
        path = None
    if path:
        return _Facilities(path, scenario, finder)
    for end in ENDS:
        cause = "is the activity's only place; give the file of facilities with --facilities"
        requests.refuse(_has_only_facility(requests, end), f"{end} facility", cause)
    scenario.account.ignore("the activities' facilities", "their file is not at hand, so activities keep their places")
    return None


def _places(
    requests: Table, end: str, finder: Finder, projection: Projection, facilities: _Facilities | None
) -> Places:
    def own_places(table: Table) -> Places:
        return finder.at_links_or_coordinates(table, end, f"{end} x", f"{end} y", projection)

    if facilities is None:
        return own_places(requests)
    by_facility = facilities.decide(requests, end)
    at_facilities = facilities.places(requests.select(by_facility), end)
    return finder.merged(by_facility, at_facilities, own_places(requests.select(~by_facility)))


def demand_of(plans: Plans, scenario: Scenario, finder: Finder) -> Demand:
    requests = plans.table
    projection = projection_of(requests.source, scenario, finder.network, plans.crs, scenario.config["plans"])
    facilities = _facilities_for(requests, scenario, finder)
    origins = _places(requests, "origin", finder, projection, facilities)
    destinations = _places(requests, "destination", finder, projection, facilities)
    return Demand(requests, origins, destinations)
