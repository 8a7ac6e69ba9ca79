"""What to import: the files and choices that the flags give, completed from a config."""

from dataclasses import dataclass, replace
from pathlib import Path

from taxishare._importers.account import Account
from taxishare._importers.matsim_config import Group, read_config
from taxishare._importers.matsim_service import Scheme, Service, choose_service
from taxishare._importers.matsim_values import names_in
from taxishare._model.errors import InputError


@dataclass(frozen=True)
class Given:
    """The flags of `import matsim`."""

    config: Path | None = None
    network: Path | None = None
    requests: Path | None = None
    vehicles: Path | None = None
    facilities: Path | None = None
    stops: Path | None = None
    area: Path | None = None
    change_events: Path | None = None
    crs: str | None = None
    mode: str | None = None
    network_modes: str | None = None
    on_links: bool = False
    for_comparison: bool = False  # no flag: as in `Source`


@dataclass(frozen=True)
class Scenario:
    given: Given
    config: Group  # empty without --config
    service: Service | None
    network: Path
    requests: Path
    vehicles: Path
    stops: Path | None
    area: Path | None
    change_events: Path | None
    mode: str  # of the legs that are requests
    network_modes: frozenset[str]  # of the links that the fleet may drive; empty for all links

    @property
    def account(self) -> Account:
        return self.config.account

    @property
    def files(self) -> list[Path]:
        paths = self.network, self.requests, self.vehicles, self.stops, self.area, self.change_events
        return [path for path in paths if path]

    @property
    def service_settings(self) -> Group:
        """Empty where there is no service."""
        return self.service.group if self.service else self.config["drt"]


def file_named(group: Group, name: str, flag: str, given: Path | None) -> Path | None:
    """The file that the flag gives, or else the setting, whose path starts at the config's folder."""
    text = group.get(name)
    group.handled.add(name)
    if given:
        if text and Path(text).name != given.name:
            group.ignore(name, f"{flag} takes its place")
        return given
    if text is None:
        return None
    if "://" in text:
        raise group.fault(name, f"{name} is the URL {text!r}; download it, and give it with {flag}")
    path = group.path.parent / text.replace("\\", "/")
    if not path.exists():
        raise group.fault(name, f"{name} names {path}, which is missing: no such file. Give it with {flag}")
    return path


def _fleet_file(config: Group, service: Service | None, given: Path | None) -> Path | None:
    """A service with no fleet file of its own takes its vehicles from those of the whole scenario."""
    if service:
        name = "taxisFile" if service.is_taxi else "vehiclesFile"
        if service.group.get(name):
            config["vehicles"].ignore("vehiclesFile", "the service has a fleet file of its own")
            return file_named(service.group, name, "--vehicles", given)
    return file_named(config["vehicles"], "vehiclesFile", "--vehicles", given)


def _change_events_file(network: Group, given: Path | None) -> Path | None:
    switch = "timeVariantNetwork"
    name = "inputChangeEventsFile"
    if not (given or network.switch(switch, default=False)):
        network.ignore(name, f"as in MATSim, it needs {switch} = true; --change-events reads it anyway")
        return None
    path = file_named(network, name, "--change-events", given)
    if given:
        network.handled.add(switch)
    elif path:
        network.use(switch, "the change events become the table edge_times")
    else:
        network.ignore(switch, f"the config names no {name}")
    return path


def _with_scheme_files(given: Given, service: Service) -> Given:
    """Adds the file that the service's scheme needs."""
    group = service.group
    if service.scheme is Scheme.STOPS:
        given = replace(given, stops=file_named(group, "transitStopFile", "--stops", given.stops))
        if not given.stops:
            raise InputError(f"{group.path}: the service is stop-based, but names no transitStopFile; give --stops")
    elif service.scheme is Scheme.AREA:
        given = replace(given, area=file_named(group, "drtServiceAreaShapeFile", "--area", given.area))
        if not given.area:
            raise InputError(f"{group.path}: the service has an area, but no drtServiceAreaShapeFile; give --area")
    return given


def _network_modes(config: Group, service: Service | None, given: str | None) -> frozenset[str]:
    dvrp = config["dvrp"]
    name = "networkMode" if "networkMode" in dvrp.values else "networkModes"  # older versions allow only one
    if given is not None:
        dvrp.ignore(name, "--network-modes takes its place")
        return names_in(given)
    if service and service.group.switch("useModeFilteredSubnetwork", default=False):
        service.group.use("useModeFilteredSubnetwork", f"the fleet drives the links of the mode {service.mode}")
        dvrp.use(name)
        return frozenset([service.mode])
    if name not in dvrp.values:
        return frozenset(["car"])
    modes = names_in(dvrp.get(name) or "")
    if modes:
        dvrp.use(name, "the fleet drives the links of these modes")
    else:
        config.account.use_setting(name, "none", "the fleet drives all links")
    return modes


def complete(given: Given) -> Scenario:
    account = Account()
    config = read_config(given.config, account) if given.config else Group("config", Path(), account)
    service = choose_service(config, given.mode)
    network = file_named(config["network"], "inputNetworkFile", "--network", given.network)
    requests = file_named(config["plans"], "inputPlansFile", "--requests", given.requests)
    vehicles = _fleet_file(config, service, given.vehicles)
    if not (network and requests and vehicles):
        files = {"--network": network, "--requests": requests, "--vehicles": vehicles}
        missing = " and ".join(flag for flag, path in files.items() if path is None)
        reason = f"which {given.config} doesn't name" if given.config else "or --config"
        raise InputError(f"give {missing}, {reason}")
    if service:
        given = _with_scheme_files(given, service)
    elif given.config:
        account.warn(f"{given.config} has no DRT or taxi service")
    return Scenario(
        given=given,
        config=config,
        service=service,
        network=network,
        requests=requests,
        vehicles=vehicles,
        stops=given.stops,
        area=given.area,
        change_events=_change_events_file(config["network"], given.change_events),
        mode=given.mode or (service.mode if service else "drt"),
        network_modes=_network_modes(config, service, given.network_modes),
    )
