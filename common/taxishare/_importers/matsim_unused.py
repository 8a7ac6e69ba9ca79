"""Naming the settings of a config that the import didn't use, and that could change MATSim's results."""

from taxishare._importers.matsim_config import Group
from taxishare._importers.matsim_service import Service, is_constraint_set

_NO_COUNTERPART = "not applied; taxishare has nothing like it"
_RIDE_LIMIT = "not applied; only the wait and the whole trip are limited, not the time on board"
_NO_CONGESTION = "vehicles drive at free speed, with no congestion"

# What follows from leaving a setting or a parameter set out.
_CONSEQUENCES = {
    "maxAbsoluteDetour": _RIDE_LIMIT,
    "maxDetourAlpha": _RIDE_LIMIT,
    "maxDetourBeta": _RIDE_LIMIT,
    "minimumAllowedDetour": _RIDE_LIMIT,
    "maxAllowedPickupDelay": "not applied; a pickup may be put off up to the wait limit",
    "maxWalkDistance": "riders go from door to door",
    "transitStopFile": "the operationalScheme is not stopbased",
    "drtServiceAreaShapeFile": "the operationalScheme is not serviceAreaBased",
    "idleVehiclesReturnToDepots": "there are no depots to return to",
    "prebooking": "it applies to plans; `run --book-ahead` books the requests of a table",
    "dvrpRequestRetry": "a request that finds no ride is not tried again",
    "SelectiveInsertionSearch": "the best of all insertions is taken",
    "RepeatedSelectiveInsertionSearch": "the best of all insertions is taken",
    "initialTravelTimesFile": _NO_CONGESTION,
    "laneDefinitionsFile": "lanes, and the turns that they allow, are not read",
}

# Values with which a setting changes nothing. A config that MATSim has written lists them all.
_NEUTRAL = {
    "maxAbsoluteDetour": "inf",
    "maxDetourAlpha": "inf",
    "maxDetourBeta": "inf",
    "maxAllowedPickupDelay": "inf",
    "maxWalkDistance": "inf",
    "maximumPassengerDelay": "inf",
    "unschedulingMode": "StopBased",
    "minimumAllowedDetour": "0",
    "minimumTripDistance": "0",
    "lateDiversionThreshold": "0",
    "lateDiversionthreshold": "0",
    "simulationType": "fullSimulation",
    "mobsimMode": "car",
}
_HUGE = 1e7

# These steer only output, speed, fares, later iterations or a setting that is named itself.
_HARMLESS = frozenset(
    """
    numberOfThreads writeDetailedCustomerStats writeDetailedVehicleStats plotDetailedWarnings storeUnsharedPath
    timeProfiles detailedStats breakSimulationIfNotAllRequestsServed travelTimeMatrixCachePath analysisInterval
    changeStartLinkToLastLinkInSchedule returnToDepotTimeout returnToDepotEvaluationInterval
    travelTimeEstimationAlpha travelTimeEstimationBeta travelTimeMatrix zonalSystem drtfare taxifare drtEstimator
    ExtensiveInsertionSearch drtOptimizationConstraints networkRouteType removingUnnecessaryPlanAttributes
    handlingOfPlansWithoutRoutingMode insistingOnUsingDeprecatedPersonAttributeFile subpopulationAttributeName
    facilitiesSource idPrefix insistingOnUsingDeprecatedFacilitiesAttributeFile
    """.split()  # noqa: SIM905
)

# Every setting of these modules is named unless it is harmless. Of the others, only a few could matter.
_INPUT_MODULES = ("network", "plans", "facilities", "vehicles", "dvrp")
_KNOWN_MODULES = (*_INPUT_MODULES, "global", "qsim", "multiModeDrt", "multiModeTaxi", "drt", "taxi")
_FREE_FLOW = 1000  # scenarios switch congestion off with a flow capacity factor of this or more


def _changes_nothing(name: str, value: str) -> bool:
    neutral = _NEUTRAL.get(name)
    if value == neutral or value.lower() in ("false", "nan"):
        return True
    try:
        return neutral is not None and min(float(value), _HUGE) == min(float(neutral), _HUGE)
    except ValueError:
        return False


def _name_settings(group: Group) -> None:
    for name, value in group.values.items():
        if name not in group.handled and name not in _HARMLESS and not _changes_nothing(name, value):
            group.ignore(name, _CONSEQUENCES.get(name, _NO_COUNTERPART))


def _name_sets(owner: Group) -> None:
    for group in owner.sets:
        if group.name not in _HARMLESS and not group.handled and not is_constraint_set(group):
            owner.account.ignore(f"the parameter set {group.name}", _CONSEQUENCES.get(group.name, _NO_COUNTERPART))


def _name_simulation_settings(config: Group) -> None:
    qsim = config["qsim"]
    flow = qsim.number("flowCapacityFactor")
    if flow is None:
        config.account.ignore("the links' capacities", _NO_CONGESTION)
    elif flow < _FREE_FLOW:
        qsim.ignore("flowCapacityFactor", _NO_CONGESTION)
    for controller in config["controller"], config["controler"]:
        if controller.number("lastIteration"):
            controller.ignore("lastIteration", "the selected plans are simulated once, and nobody replans")


def name_unused(config: Group, service: Service | None) -> None:
    """Call it once all that is used has been entered in the account."""
    groups = [config[module] for module in _INPUT_MODULES]
    if service:
        groups = [service.group, service.constraints, service.group["load"], service.group["prebooking"], *groups]
    for group in groups:
        _name_settings(group)
        _name_sets(group)
    _name_simulation_settings(config)
    if others := [module.name for module in config.sets if module.name not in _KNOWN_MODULES]:
        config.account.ignore("other modules of the config", ", ".join(others))
