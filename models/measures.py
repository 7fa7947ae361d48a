"""Every column of numbers, declared once. Reading, the config, the store and the wording follow from it."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args


class MeasureKind(Enum):
    """How a column's values behave. The reader holds every reading, and every hint, to this."""

    COUNT = (
        auto()
    )  # new in each period: whole, at least as noisy as Poisson, and a week is the sum of its days
    CENSUS = auto()  # present at one moment, so it falls sometimes
    INDEX = auto()  # a percentage, rate or concentration: it keeps its scale, and has no least size
    STANDING = auto()  # holds until another value is given


class MeasureRole(Enum):
    """What the analysis does with a column."""

    SIGNAL = auto()  # it tells of transmission
    CAPACITY = auto()
    POPULATION = auto()
    OCCUPANCY = auto()  # beds and patients of every cause
    FLOW = auto()  # patients of every cause who come or go: never a disease's signal
    COVERAGE = auto()  # how much of the area reported
    COMBINED = auto()  # the reader makes other columns from it, and no table holds it


@dataclass(frozen=True)
class Measure:
    name: str
    kind: MeasureKind
    role: MeasureRole
    unit: str
    label: str  # as it stands in a sentence
    aliases: str  # other headers that plainly mean it: lower case, without accents, spaces or punctuation
    preference: int = 0  # among signals, the lowest that has recent reports is used
    holds: str = ""  # of beds: the census that lies in them, and seldom exceeds them
    fills: tuple[str, ...] = ()  # of admissions: the census that they keep up, for a stay within STAY_DAYS


class Stay(NamedTuple):
    shortest: float
    usual: float  # the longest that is
    longest: float


STAY_DAYS = Stay(1, 10, 20)  # the mean stay in an acute hospital

_COUNT, _CENSUS, _STANDING = MeasureKind.COUNT, MeasureKind.CENSUS, MeasureKind.STANDING
_SIGNAL, _CAPACITY, _COMBINED = MeasureRole.SIGNAL, MeasureRole.CAPACITY, MeasureRole.COMBINED
_INDEX, _OCCUPANCY = MeasureKind.INDEX, MeasureRole.OCCUPANCY

# Where a table has several aliases of one measure, the earlier wins.
_DECLARED = (
    Measure(
        "population", _STANDING, MeasureRole.POPULATION, "people", "population",
        """population pop populationsize inhabitants einwohner bevolkerung bevoelkerung popolazione poblacion
        populacao""",
    ),
    Measure(
        "cases", _COUNT, _SIGNAL, "people", "cases",
        """cases confirmed confirm confirmedcases casesconfirmed positive positives positivecases infections
        reportedcases casesreported casestoday labconfirmedcases laboratoryconfirmedcases casecount casescount
        falle faelle neuinfektionen fallzahl casi positivi casos casosconfirmados confirmados cas
        casconfirmes anzahlfall newconfirm""",
        preference=1,
    ),
    Measure(
        "admissions", _COUNT, _SIGNAL, "people", "admissions",
        "admissions admission admitted hospitaladmissions admissionscount hospadmissions aufnahmen ingresos",
        preference=2, fills=("hospital", "ward"),
    ),
    Measure(
        "deaths", _COUNT, _SIGNAL, "people", "deaths",
        """deaths death deceased died fatalities deathcount todesfalle todesfaelle deceduti decessi deces
        fallecidos muertes defunciones obitos anzahltodesfall""",
        preference=20,
    ),
    Measure(
        "hospital", _CENSUS, _COMBINED, "people", "hospital patients",
        """hospital inhospital hospitalized hospitalised hospitalpatients hosppatients inpatients
        patientsinhospital hospitalcensus hospitaltotal hospitalcases hospitaloccupancy totalinhospital
        totalinpatients currentlyhospitalized currentlyhospitalised hospitalizedcurrently currentinhospital
        currentnuminhospital totaleospedalizzati hospitalisiert hospitalizados hospitalises""",
    ),
    Measure(
        "ward", _CENSUS, _SIGNAL, "people", "ward patients",
        """ward wards wardpatients wardcensus wardoccupancy wardoccupied wardbedsoccupied generalward inward
        nonicu nonicupatients normalstation ricoveraticonsintomi""",
        preference=5,
    ),
    Measure(
        "icu", _CENSUS, _SIGNAL, "people", "ICU patients",
        """icu icupatients patientsinicu inicu icucensus icuoccupancy icuoccupied icubedsoccupied
        occupiedicubeds inicucurrently currentlyinicu intensivecare intensivecarepatients criticalcare itu
        intensivstation terapiaintensiva reanimation rea uci uti""",
        preference=15,
    ),
    Measure(
        "ventilator", _CENSUS, _SIGNAL, "people", "ventilated patients",
        """ventilator ventilated ventilatedpatients ventilatorpatients onventilator onventilators
        patientsonventilator ventilatorsinuse onventilatorcurrently mechanicalventilation ventilation
        beatmet""",
        preference=16,
    ),
    Measure(
        "cases_per_100k", _INDEX, _SIGNAL, "per 100,000", "case rate", "casesper100k casesper100000",
        preference=3,
    ),
    Measure(
        "admissions_per_100k", _INDEX, _SIGNAL, "per 100,000", "admission rate",
        "admissionsper100k admissionsper100000", preference=4,
    ),
    Measure("ed_percent", _INDEX, _SIGNAL, "%", "share of emergency visits", "edpercent", preference=6),
    Measure("ili_percent", _INDEX, _SIGNAL, "%", "share of outpatient visits", "ilipercent", preference=7),
    Measure("positivity", _INDEX, _SIGNAL, "%", "test positivity", "positivity", preference=8),
    Measure("wastewater", _INDEX, _SIGNAL, "", "wastewater level", "wastewater", preference=9),
    Measure(
        "reporting_percent", _INDEX, MeasureRole.COVERAGE, "%", "share of sites reporting", "reportingpercent"
    ),
    Measure("beds_occupied", _CENSUS, _OCCUPANCY, "beds", "general beds occupied", "bedsoccupied"),
    Measure("icu_beds_occupied", _CENSUS, _OCCUPANCY, "beds", "ICU beds occupied", "icubedsoccupied"),
    Measure(
        "paediatric_beds_occupied", _CENSUS, _OCCUPANCY, "beds", "children's beds occupied",
        "paediatricbedsoccupied",
    ),
    Measure(
        "all_admissions", _COUNT, MeasureRole.FLOW, "people", "admissions of every cause",
        """alladmissions allcauseadmissions admissionsallcause admissionsallcauses totaladmissionsallcauses
        allcausehospitaladmissions allhospitaladmissions""",
        fills=("beds_occupied", "beds_open"),
    ),
    Measure(
        "all_discharges", _COUNT, MeasureRole.FLOW, "people", "discharges of every cause",
        """alldischarges allcausedischarges dischargesallcause dischargesallcauses discharges totaldischarges
        discharged patientsdischarged entlassungen""",
    ),
    Measure("beds_free", _CENSUS, _COMBINED, "beds", "general beds free", "bedsfree"),
    Measure("icu_beds_free", _CENSUS, _COMBINED, "beds", "ICU beds free", "icubedsfree"),
    Measure("paediatric_beds_free", _CENSUS, _COMBINED, "beds", "children's beds free", "paediatricbedsfree"),
    Measure("beds_percent", _INDEX, _COMBINED, "%", "share of general beds occupied", "bedspercent"),
    Measure("icu_beds_percent", _INDEX, _COMBINED, "%", "share of ICU beds occupied", "icubedspercent"),
    Measure(
        "paediatric_beds_percent", _INDEX, _COMBINED, "%", "share of children's beds occupied",
        "paediatricbedspercent",
    ),
    Measure("beds_other", _CENSUS, _COMBINED, "beds", "general beds with other patients", "bedsother"),
    Measure("icu_beds_other", _CENSUS, _COMBINED, "beds", "ICU beds with other patients", "icubedsother"),
    Measure(
        "beds_open", _STANDING, _OCCUPANCY, "beds", "general beds open", "bedsopen", holds="beds_occupied"
    ),
    Measure(
        "icu_beds_open", _STANDING, _OCCUPANCY, "beds", "ICU beds open", "icubedsopen",
        holds="icu_beds_occupied",
    ),
    Measure(
        "paediatric_beds_open", _STANDING, _OCCUPANCY, "beds", "children's beds open", "paediatricbedsopen",
        holds="paediatric_beds_occupied",
    ),
    Measure(
        "hospital_capacity", _STANDING, _COMBINED, "beds", "hospital capacity",
        "hospitalcapacity hospitalbedcapacity", holds="hospital",
    ),
    Measure(
        "ward_capacity", _STANDING, _CAPACITY, "beds", "ward capacity",
        "wardcapacity wardbedcapacity capacityward wardbedstotal totalwardbeds", holds="ward",
    ),
    Measure(
        "icu_capacity", _STANDING, _CAPACITY, "beds", "ICU capacity",
        "icucapacity icubedcapacity capacityicu icubedstotal totalicubeds intensivecarecapacity",
        holds="icu",
    ),
    Measure(
        "ventilator_capacity", _STANDING, _CAPACITY, "ventilators", "ventilator capacity",
        "ventilatorcapacity ventilatorscapacity capacityventilator totalventilators", holds="ventilator",
    ),
)  # fmt: skip

DECLARED = {measure.name: measure for measure in _DECLARED}
LABELS = {name: measure.label for name, measure in DECLARED.items()}


def _names(*wanted: MeasureKind | MeasureRole) -> tuple[str, ...]:
    return tuple(each.name for each in _DECLARED if each.kind in wanted or each.role in wanted)


Resource = Literal["ward", "icu", "ventilator"]  # the stages of SEI[H]RD's clinical pathway
RESOURCES: tuple[Resource, ...] = get_args(Resource)
BedKind = Literal["beds", "icu", "paediatric"]  # of the whole hospital: general, intensive and children's
OCCUPANCY_COLUMNS: dict[BedKind, tuple[str, str]] = {
    "beds": ("beds_occupied", "beds_open"),
    "icu": ("icu_beds_occupied", "icu_beds_open"),
    "paediatric": ("paediatric_beds_occupied", "paediatric_beds_open"),
}
OCCUPANCY_KINDS: dict[BedKind, str] = {  # their detectors
    "beds": "occupancy",
    "icu": "icu_occupancy",
    "paediatric": "paediatric_occupancy",
}
COUNTS = _names(_COUNT)
DISEASE_COUNTS = tuple(name for name in COUNTS if name in _names(_SIGNAL))
OF_EVERY_CAUSE = _names(_OCCUPANCY, MeasureRole.FLOW)
BED_POOLS = ("beds", "icu_beds", "paediatric_beds")  # each has _open, _occupied, _free and _percent
INDICES = tuple(name for name in _names(_INDEX) if name in _names(_SIGNAL))
BEDS_OPEN = tuple(name for _, name in OCCUPANCY_COLUMNS.values())
STANDING = _names(_STANDING)
CAPACITIES = _names(_CAPACITY)
REPORTED = tuple(name for name in DECLARED if name not in STANDING)  # a file gives these for each period
NUMERIC_COLUMNS = tuple(name for name in DECLARED if name not in _names(_COMBINED))  # a table holds these
MEASURES = tuple(name for name in NUMERIC_COLUMNS if name in REPORTED)
SIGNALS = tuple(sorted(_names(_SIGNAL), key=lambda name: DECLARED[name].preference))

# For the config, which refuses any other name. `year`, `month`, `day` and `week` make up a date.
if TYPE_CHECKING:
    ColumnRole = str
    CountName = str
    MeasureName = str
    ReportedName = str
else:
    _KEYS = ("date", "year", "month", "day", "week", "region", "published", "group", "age_group", "disease")
    ColumnRole = Literal[*_KEYS, *DECLARED]
    CountName, MeasureName, ReportedName = Literal[COUNTS], Literal[MEASURES], Literal[REPORTED]
