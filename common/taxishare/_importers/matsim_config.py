"""A MATSim config: the scenario's files, and the flags that match its limits."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from taxishare._importers.xml import Attributes, Document
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED

_LIMITS = {
    "maxWaitTime": "--max-wait",
    "maxTravelTimeAlpha": "--alpha",
    "maxTravelTimeBeta": "--beta",
    "stopDuration": "--stop-time",
}


@dataclass(frozen=True)
class Scenario:
    network: Path | None = None
    requests: Path | None = None
    vehicles: Path | None = None
    stops: Path | None = None
    crs: str | None = None
    mode: str | None = None
    config_crs: str | None = None  # a network's own CRS comes first
    flags: tuple[str, ...] = ()


def _read(path: Path) -> tuple[dict[str, Attributes], list[Attributes]]:
    """The parameters of each module, and of each DRT service with the sets nested in it."""
    document = Document(path, ["config"], "a MATSim config")
    modules: dict[str, Attributes] = {}
    services: list[Attributes] = []
    scopes: list[Attributes] = [{}]

    def begin(attributes: Attributes) -> None:
        name = attributes.get("name") or attributes.get("type", "")
        if name == "drt":
            services.append({})
        scopes.append(
            services[-1] if name == "drt" else modules.setdefault(name, {}) if len(scopes) == 1 else scopes[-1]
        )

    def add(attributes: Attributes) -> None:
        if (value := attributes.get("value", "").strip()) not in ("", "null"):
            scopes[-1].setdefault(attributes.get("name", ""), value)

    document.opens = {"module": begin, "parameterset": begin, "param": add}
    document.closes = dict.fromkeys(("module", "parameterset"), scopes.pop)
    document.parse()
    return modules, services


def _flags(path: Path, service: Attributes) -> list[str]:
    def number(name: str) -> float:
        try:
            value = float(service.get(name, "inf"))
        except ValueError:
            raise InputError(f"{path}: {name} {service[name]!r} is not a number") from None
        return value if 0 <= value <= 1e6 else math.nan  # MATSim writes "no limit" as a huge number

    values = {flag: number(name) for name, flag in _LIMITS.items()}
    door_to_door = service.get("operationalScheme", "door2door") == "door2door"
    values["--radius"] = 0 if door_to_door else number("maxWalkDistance") / WALKING_SPEED
    words = [word for flag, value in values.items() if value >= 0 for word in (flag, f"{round(value, 2):.10g}")]
    return words + ["--hard-limits"] * (service.get("rejectRequestIfMaxWaitOrTravelTimeViolated", "true") == "true")


def _with_config(given: Scenario, path: Path) -> Scenario:
    modules, services = _read(path)
    by_mode = {service.get("mode", "drt"): service for service in services}
    if len(by_mode) > 1 and given.mode not in by_mode:
        raise InputError(f"{path}: it has several DRT services; choose one with --mode: {', '.join(by_mode)}")
    service = by_mode.get(given.mode or "", next(iter(services), {}))

    def file(own: Path | None, parameters: Attributes, name: str) -> Path | None:
        if own or name not in parameters:
            return own
        if "://" in parameters[name]:
            raise InputError(f"{path}: {name} is the URL {parameters[name]!r}; download it, and give it by its flag")
        return path.parent / parameters[name].replace("\\", "/")

    return replace(
        given,
        network=file(given.network, modules.get("network", {}), "inputNetworkFile"),
        requests=file(given.requests, modules.get("plans", {}), "inputPlansFile"),
        vehicles=file(given.vehicles, service, "vehiclesFile"),
        stops=file(given.stops, service if service.get("operationalScheme") == "stopbased" else {}, "transitStopFile"),
        mode=given.mode or service.get("mode"),
        config_crs=modules.get("network", {}).get("inputCRS") or modules.get("global", {}).get("coordinateSystem"),
        flags=tuple(_flags(path, service)) if service else (),
    )


def completed(given: Scenario, config: Path | None) -> Scenario:
    scenario = _with_config(given, config) if config else given
    if missing := [f"--{name}" for name in ("network", "requests", "vehicles") if getattr(scenario, name) is None]:
        raise InputError(
            f"give {' and '.join(missing)}" + (f", which {config} doesn't name" if config else ", or --config")
        )
    return scenario
