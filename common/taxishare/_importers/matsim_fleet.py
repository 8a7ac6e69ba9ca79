"""MATSim's two kinds of vehicle file: a service's fleet, and the vehicle definitions of a whole scenario."""

from dataclasses import dataclass, field
from typing import NamedTuple

from taxishare._formats.table import Table
from taxishare._importers.matsim_config import Group
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.matsim_values import PASSENGERS, Load, amount_of, clock_time, load_in, load_of, seconds_of
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.units import MAX_SECONDS

_DEFINITIONS = "vehicleDefinitions"
_CAPACITY = "dvrp:capacity"
_MODE = "dvrpMode"
# For each measure of a vehicle type's <capacity>, the setting that says which kind of load it limits.
_TYPE_MEASURES = {
    "seats": "mapVehicleTypeSeats",
    "standingRoomInPersons": "mapVehicleTypeStandingRoom",
    "volumeInCubicMeters": "mapVehicleTypeVolume",
    "weightInTons": "mapVehicleTypeWeight",
    "other": "mapVehicleTypeOther",
}


class LoadKinds(NamedTuple):
    """A service's `load` settings."""

    riders: str  # the kind that counts as riders and seats
    of_plain_capacity: str  # what a fleet file's bare number means
    of_type_measure: dict[str, str]


def read_load_kinds(settings: Group) -> LoadKinds:
    dimensions = [kind.strip() for kind in (settings.get("dimensions") or PASSENGERS).split(",")]
    riders = settings.get("defaultRequestDimension") or (PASSENGERS if PASSENGERS in dimensions else dimensions[0])
    of_type_measure = {measure: kind for measure, name in _TYPE_MEASURES.items() if (kind := settings.get(name))}
    if _TYPE_MEASURES["seats"] not in settings.values:
        of_type_measure["seats"] = riders
    for name in ("dimensions", "defaultRequestDimension", "mapFleetCapacity", *_TYPE_MEASURES.values()):
        settings.use(name)
    return LoadKinds(riders, settings.get("mapFleetCapacity") or riders, of_type_measure)


@dataclass(slots=True)
class _Element:
    """A vehicle or a vehicle type."""

    own: Attributes  # of the XML element; for a type, also those of its <capacity>
    line: int
    values: Attributes = field(default_factory=dict)  # its <attribute>s


class _FleetFile:
    def __init__(self, scenario: Scenario, kinds: LoadKinds) -> None:
        self._scenario = scenario
        self._kinds = kinds
        self._document = Document(scenario.vehicles, ["vehicles", _DEFINITIONS], "a MATSim fleet", ["vehicle"])
        self._rows = Rows(self._document, "id", "start_link", "capacity", "start", "end")
        self._types: dict[str, _Element] = {}
        self._type = _Element({}, 0)  # the one that is being read
        self._vehicle = _Element({}, 0)
        self._defined: dict[str, list[_Element]] = {}  # by their service's mode
        self._other_loads: set[str] = set()
        self._endless_shifts = 0

    def read(self) -> Table:
        self._document.opens = {
            "vehicle": self._open_vehicle,
            "vehicleType": self._open_type,
            "capacity": lambda attributes: self._type.own.update(attributes),
            "maximumVelocity": lambda attributes: self._type.own.update(attributes),
        }
        self._document.closes = {"vehicle": self._close_vehicle}
        self._document.values = {
            "vehicle": lambda name, text: self._vehicle.values.update({name: text}),
            "vehicleType": lambda name, text: self._type.values.update({name: text}),
        }
        self._document.parse()
        if self._document.root == _DEFINITIONS:
            for vehicle in self._vehicles_of_service():
                self._add(vehicle)
        self._report()
        return self._rows.table()

    def _open_type(self, attributes: Attributes) -> None:
        self._type = _Element(attributes, self._document.line)
        self._types[attributes.get("id", "")] = self._type

    def _open_vehicle(self, attributes: Attributes) -> None:
        self._vehicle = _Element(attributes, self._document.line)

    def _close_vehicle(self) -> None:
        if self._document.root != _DEFINITIONS:
            self._add(self._vehicle)
        elif mode := self._vehicle.values.get(_MODE):
            self._defined.setdefault(mode, []).append(self._vehicle)

    def _vehicles_of_service(self) -> list[_Element]:
        """Without a config, a file's only service is the one that is meant."""
        scenario = self._scenario
        mode = scenario.service.mode if scenario.service else scenario.mode
        if not scenario.service and len(self._defined) == 1:
            (mode,) = self._defined
        if mode not in self._defined:
            found = f"; it has vehicles for: {', '.join(self._defined)}" if self._defined else ", which marks a fleet"
            raise InputError(f"{self._document.path}: no vehicle has the attribute {_MODE} = {mode}{found}")
        for other, vehicles in self._defined.items():
            if other != mode:
                scenario.account.ignore(f"{len(vehicles):,} vehicles with {_MODE} = {other}", "of another service")
        return self._defined[mode]

    def _add(self, vehicle: _Element) -> None:
        name = vehicle.own.get("id", "")
        try:
            if self._document.root == _DEFINITIONS:
                link = vehicle.values.get("startLink", "")
                shift = self._shift(vehicle.values, "serviceBeginTime", "serviceEndTime")
                seats = self._seats(self._defined_capacity(vehicle))
            else:
                link = vehicle.own.get("start_link", "")
                shift = self._shift(vehicle.own, "t_0", "t_1")
                capacity = vehicle.own.get("capacity", "1")
                seats = self._seats(load_of("capacity", capacity, self._kinds.of_plain_capacity))
        except ValueError as error:
            raise self._document.fault(f"vehicle {name!r}: {error}", vehicle.line) from None
        self._rows.add({"id": name, "start_link": link, "capacity": f"{seats:.15g}", **shift}, vehicle.line)

    def _shift(self, attributes: Attributes, start_name: str, end_name: str) -> Attributes:
        start = seconds_of(start_name, attributes.get(start_name))
        end = seconds_of(end_name, attributes.get(end_name))
        if start is None or end is None:
            raise ValueError(f"it has no {start_name if start is None else end_name}")
        if start > MAX_SECONDS:
            raise ValueError(f"{start_name} is too large: the limit is {MAX_SECONDS:,} s")
        if end < start:
            raise ValueError(f"{end_name} is before {start_name}; after midnight, count on past 86400")
        if end > MAX_SECONDS:
            self._endless_shifts += 1
        return {"start": clock_time(start), "end": clock_time(min(end, MAX_SECONDS))}

    def _defined_capacity(self, vehicle: _Element) -> Load:
        """What the vehicle's attributes say comes first, then its type's attributes, then its type's <capacity>."""
        type_id = vehicle.own.get("type", "")
        if type_id not in self._types:
            raise ValueError(f"its type {type_id!r} is not defined")
        vehicle_type = self._types[type_id]
        if vehicle_type.own.get("meterPerSecond", "INF") not in ("INF", "Infinity"):
            self._scenario.account.ignore(f"maximumVelocity of the type {type_id}", "vehicles drive at free speed")
        values = vehicle_type.values | vehicle.values
        stated = load_in(values, _CAPACITY, self._kinds.riders)
        if _CAPACITY in values:
            return stated
        measures = {
            kind: amount_of(measure, vehicle_type.own[measure])
            for measure, kind in self._kinds.of_type_measure.items()
            if measure in vehicle_type.own
        }
        standing = amount_of("standingRoomInPersons", vehicle_type.own.get("standingRoomInPersons", "0"))
        if standing and "standingRoomInPersons" not in self._kinds.of_type_measure:
            self._scenario.account.ignore(f"standing room of the type {type_id}", "as in MATSim, only seats count")
        return measures | stated

    def _seats(self, capacity: Load) -> float:
        riders = self._kinds.riders
        if riders not in capacity:
            others = f", only for {', '.join(capacity)}" if capacity else ""
            raise ValueError(f"it has no capacity for {riders}{others}")
        self._other_loads.update(kind for kind in capacity if kind != riders)
        return capacity[riders]

    def _report(self) -> None:
        account = self._scenario.account
        account.use_file("vehicles", self._document.path)
        if self._other_loads:
            kinds = ", ".join(sorted(self._other_loads))
            account.ignore(f"the vehicles' capacity for {kinds}", f"only {self._kinds.riders} count, as seats")
        if self._endless_shifts:
            account.warn(f"{self._endless_shifts:,} shifts end at the latest time there is, {MAX_SECONDS:,} s")


def read_fleet(scenario: Scenario, kinds: LoadKinds) -> Table:
    """A row for each vehicle of the service: `id, start_link, capacity, start, end`."""
    return _FleetFile(scenario, kinds).read()
