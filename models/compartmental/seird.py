"""SEIR-D (Van Yperen et al. 2020, 2022) and the papers' regions.

The infectious are either bound for hospital (I) or never seen by it (U). Compartments are head counts.
"""

from dataclasses import dataclass

from models.compartmental.family import Family
from models.compartmental.model import Flow, Infection, Model, Value

SEIRD = Model(
    name="seird",
    compartments=("S", "E", "U", "I", "H", "RU", "RH", "DU", "DH"),
    infection=Infection("S", "E", "beta", lambda p: {"U": 1.0, "I": 1.0}),
    flows=(
        Flow("E", "U", lambda p: p["p"] * p["gE"]),
        Flow("E", "I", lambda p: (1 - p["p"]) * p["gE"]),
        Flow("U", "RU", lambda p: (1 - p["mU"]) * p["gU"]),
        Flow("U", "DU", lambda p: p["mU"] * p["gU"]),
        Flow("I", "H", lambda p: p["gI"]),
        Flow("H", "RH", lambda p: p["gH"]),
        Flow("H", "DH", lambda p: p["muH"]),
    ),
)


@dataclass(frozen=True)
class SeirdPathway:
    exposed_days: float
    admitted_share: float  # of infections
    infectious_days: float  # of those never admitted
    until_admission_days: float  # from becoming infectious
    stay_days: float  # in hospital, for survivors and the dead alike
    hospital_fatality: float
    community_fatality: float  # of those never admitted

    def rates(self) -> dict[str, Value]:
        return {
            "gE": 1 / self.exposed_days,
            "p": 1 - self.admitted_share,
            "gU": 1 / self.infectious_days,
            "gI": 1 / self.until_admission_days,
            "gH": (1 - self.hospital_fatality) / self.stay_days,
            "muH": self.hospital_fatality / self.stay_days,
            "mU": self.community_fatality,
        }

    @property
    def mean_infectious_days(self) -> float:
        """T, so that R0 = beta T."""
        return (
            1 - self.admitted_share
        ) * self.infectious_days + self.admitted_share * self.until_admission_days


FAMILY = Family(
    "SEIR-D",
    SEIRD,
    SeirdPathway,
    beds={"hospital": ("H",)},
    dead=("DU", "DH"),
    immune="RU",
    counts={"admissions": (("I", "H"),), "deaths": (("U", "DU"), ("H", "DH"))},
    shown_by={
        "stay_days": ({"admissions"}, {"hospital"}),
        "hospital_fatality": ({"deaths"}, {"admissions", "hospital"}),
    },
)


@dataclass(frozen=True)
class Preset:
    course: SeirdPathway
    population: float
    exposed: float  # on day 0
    capacity: float
    lockdown_r0: float
    checked_daily: bool
    source: str


def published_course(
    p: float, gE: float, gU: float, gI: float, gH: float, muH: float, mU: float
) -> SeirdPathway:
    """From the papers' symbols, where each rate is printed as its reciprocal in days.

    They call 1/gH and 1/muH stays, but patients leave by both routes at once: the stay is 1/(gH + muH).
    """
    stay_days = 1 / (1 / gH + 1 / muH)
    return SeirdPathway(gE, 1 - p, gU, gI, stay_days, stay_days / muH, mU)


def _region_2022(population: int, beta: float, gI: float, gH: float, muH: float, mU: float) -> Preset:
    course = published_course(0.94012345, 4.4283222, 4.6618603, gI, gH, muH, mU)
    source = "COVID-19 in spring 2020: Van Yperen et al. (2022), with the values they released in 2023."
    lockdown_r0 = beta * course.mean_infectious_days
    return Preset(course, population, population // 1000, 0.0012 * population, lockdown_r0, False, source)


_SUSSEX = published_course(0.9295, 6.51, 6.10, 6.28, 19.74, 12.91, 0.022)
PRESETS = {
    "sussex": Preset(
        _SUSSEX,
        population=1_706_000,
        exposed=1,
        capacity=800,
        lockdown_r0=0.15065 * _SUSSEX.mean_infectious_days,
        checked_daily=True,
        source="COVID-19 in spring 2020: Van Yperen et al. (2020). The population, admitted share and "
        "lockdown R0 are inferred from the paper's tables, within its rounding.",
    ),
    "england": _region_2022(56_550_138, 0.16492359, 6.1003238, 13.108977, 18.125179, 0.0013255524),
    "south-east": _region_2022(9_217_265, 0.15764798, 6.4805448, 13.204704, 21.158769, 0.0013411588),
    "north-west": _region_2022(7_367_456, 0.18014089, 6.2449501, 13.275242, 16.428672, 0.0010129563),
}
