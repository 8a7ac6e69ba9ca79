"""The public scenarios that `fetch` knows, each file pinned by commit and hash."""

from typing import NamedTuple

SITE = "https://raw.githubusercontent.com"

_LIBRARY = "matsim-vsp/drt-scenario-library/fbf70c4147dec30d56a81fdd70b07d8d843a1bcf/scenarios"
_BERLIN = f"{_LIBRARY}/berlin-drt"
_MANHATTAN = f"{_LIBRARY}/new-york-manhattan"
_KELHEIM = f"{_LIBRARY}/kelheim-kexi"
_MIELEC = "matsim-org/matsim-maas/14c10cd87d83857aa0681ba19f6056ac32689816/scenarios/mielec_2014_02"
_KARRI = "molaupi/karri/b3a520bcfcc75c2524cccacebf1eb5282fc9869a/Publications/KaRRi/MATSim_Output"
_MAP = "map data © OpenStreetMap contributors (ODbL)"
_BERLIN_CREDIT = (
    "MATSim Open Berlin scenario, TU Berlin; requests and fleets by Laupichler and Sanders, "
    f"and by Buchhold, Sanders and Wagner; {_MAP}"
)


class Download(NamedTuple):
    path: str  # below the site
    size: int
    sha256: str


class Source(NamedTuple):
    files: dict[str, Download]  # by the flag of `import matsim` that takes it
    crs: str  # as for --crs
    credit: str
    for_comparison: bool = False  # whether it is to repeat a test of MATSim's, with no rejections and no policy of ours


_BERLIN_NETWORK = Download(
    f"{_BERLIN}/berlin-drt.network.xml.gz",
    3_254_309,
    "af1cc83fe30a79d68b000655bf746c75ebd000ea320738db3b41ffecf44a1e64",
)

SCENARIOS = {
    "berlin-1pct": Source(
        {
            "network": _BERLIN_NETWORK,
            "requests": Download(
                f"{_KARRI}/Requests_MATSim_Berlin-1pct.csv",
                308_361,
                "97c46efc935061718101921f8de19b5e525c8f42b313d9260a215505a83afade",
            ),
            "vehicles": Download(
                f"{_KARRI}/Vehicles_MATSim_Berlin-1pct.csv",
                17_406,
                "2a03c395092021e1e7d01b60ce76444503827460cc675e8a7feef253a779ab28",
            ),
        },
        "EPSG:31468",
        _BERLIN_CREDIT,
    ),
    "berlin-10pct": Source(
        {
            "network": _BERLIN_NETWORK,
            "requests": Download(
                f"{_KARRI}/Requests_MATSim_Berlin-10pct.csv",
                2_773_668,
                "060e3fa5ad2914d830abef8be82163baa3538db112bef783d0247be9bf698994",
            ),
            "vehicles": Download(
                f"{_KARRI}/Vehicles_MATSim_Berlin-10pct.csv",
                173_154,
                "ae9eadbe01925c45d73b416b2e40db9c0a1b69483d9b7d3f3dc28231f1c8da52",
            ),
        },
        "EPSG:31468",
        _BERLIN_CREDIT,
    ),
    "manhattan": Source(
        {
            "network": Download(
                f"{_MANHATTAN}/nyc-drt.network.xml.gz",
                499_400,
                "e2f7b7b39431f6ff7fe900be170ba8db74e8bef119b927cb15e318e088d35829",
            ),
            "requests": Download(
                f"{_MANHATTAN}/manhattan-taxi-100pct.plans.xml.gz",
                1_580_630,
                "5f355625362780305e7004de147e220ae6e7904af65f7a984e01764a0552ea62",
            ),
            "vehicles": Download(
                f"{_MANHATTAN}/drt-vehicles/1500-8_seater-drt-vehicles.xml",
                146_980,
                "5af3723518839d9e1230f7545da1bd1138f5cadff620825737ce06ada052fcdb",
            ),
        },
        "EPSG:32118",
        f"TU Berlin; trips from New York's Taxi and Limousine Commission; {_MAP}",
    ),
    "kelheim": Source(
        {
            "config": Download(
                f"{_KELHEIM}/kelheim-kexi.config.xml",
                3_759,
                "203c179431e8bf8f9eba45cee94ab3f0c4a1fe2ebe8a35d05f773cceca03be0b",
            ),
            "network": Download(
                f"{_KELHEIM}/kelheim-drt.network.xml.gz",
                156_657,
                "3afc54d005f403bcc03eec8c977326e115a451eaf61e648d255777458a55fee7",
            ),
            "requests": Download(
                f"{_KELHEIM}/kelheim-kexi.plans.xml.gz",
                2_743,
                "ce64872e9afd227292a8c4239f6f5ed5e076ee0854977b9c2c267e140c3ff1eb",
            ),
            "vehicles": Download(
                f"{_KELHEIM}/drt-vehicles/3-8_seater-drt-vehicles.xml",
                355,
                "eea81eb584ba8879a382a235c8dba4cd62b432c88fc206850c48f3ed86d9a424",
            ),
            "stops": Download(
                f"{_KELHEIM}/drt-stops/drt-stops.xml",
                12_144,
                "9e722b72185a74fdfb9aca95ff7f1cd121794b1db3fa1dfa63bd34d861562869",
            ),
        },
        "EPSG:25832",
        f"TU Berlin; {_MAP}",
    ),
    "mielec": Source(
        {
            "config": Download(
                f"{_MIELEC}/mielec_drt_config.xml",
                2_721,
                "92a00abfa9d8e62476435d037631e48c8627f1f84fe7dc0ca70c258c2f4de867",
            ),
            "network": Download(
                f"{_MIELEC}/network.xml",
                72_916,
                "9d2ac6e598cdb88feff2049c86cf1c65d6768147087346298c4520ac87052e00",
            ),
            "requests": Download(
                f"{_MIELEC}/plans_only_drt_1.0.xml.gz",
                6_261,
                "001049558d697664e29cc5257c123e2d51c0a62ac6a270af35d1807167ad29ec",
            ),
            "vehicles": Download(
                f"{_MIELEC}/vehicles-10-cap-4.xml",
                963,
                "8e4ee7279cc779a144c0dbc256d251acf94d2d5ff6bca9aa6dd21b749c03cbcb",
            ),
        },
        "local",
        "the MATSim project (GPL-2)",
        for_comparison=True,
    ),
}
