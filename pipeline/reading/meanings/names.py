"""The column names that say plainly what a column holds. Case, accents and punctuation do not count."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from models.measures import DECLARED, DISEASE_COUNTS, INDICES, OF_EVERY_CAUSE, REPORTED, RESOURCES, STANDING
from pipeline.reading.meanings.vocabulary import DISEASES, Concepts, concepts, role_described

TOTALS: dict[str, str] = {count: f"total_{count}" for count in DISEASE_COUNTS}  # running totals
NUMERIC = (*REPORTED, *STANDING, *TOTALS.values())

_ONLY_WITH_A_PREFIX = {"admissions": "hospitalizations hospitalisations hospitalized hospitalised"}
_NEW = (
    "new",
    "daily",
    "weekly",
    "dailynew",
    "weeklynew",
    "neu",
    "neue",
    "nuovi",
    "nuevos",
    "novos",
    "nouveaux",
)
_RUNNING = ("cumulative", "cum", "cumul", "total", "totale", "gesamt", "kumuliert", "acumulados", "todate")
_WEEK_STARTS = """weekstart weekstarting weekbeginning weekcommencing weekstartdate weekstartingdate
    startofweek weekbegin weekof wc wochenbeginn"""

# When a case became known, and when it began or was sampled. The earlier wins.
_REPORT_DATES = """reportdate datereport datereported reportingdate dateofreport reporteddate reported
    daterep notificationdate datenotified datenotification dateofnotification notified meldedatum
    reportedon dreport dtnotific datereceived receiveddate"""
_ONSET_DATES = """onsetdate dateonset dateofonset symptomonset symptomonsetdate dateofsymptomonset
    datesymptomonset onsetofsymptoms onset illnessonsetdate erkrankungsbeginn erkrankungsdatum dtsinpri
    specimendate datespecimen specimencollectiondate sampledate datesample collectiondate swabdate"""

# Where a table has several names of one role, the earlier wins.
_NAMES = {
    "date": f"""date datum data fecha dia jour tag giorno dateymd weekending weekendingdate weekend
        weekenddate weekended enddate periodend targetenddate referencedate eventdate {_REPORT_DATES}
        censusdate diagnosisdate dateofdiagnosis dateconfirmed confirmationdate testdate {_ONSET_DATES}
        timevalue dates dateindex datetime timestamp yyyymmdd
        admissiondate dateofadmission dateadmitted {_WEEK_STARTS}""",
    "year": "year isoyear mmwryear epiyear jahr meldejahr anno ano annee",
    "month": "month monat mese mes mois",
    "day": "day",
    "week": """week isoweek mmwrweek epiweek yearweek isoyearweek yearweekiso weeknumber weekno weeknum
        calendarweek epidemiologicalweek cdcweek kw kalenderwoche meldewoche woche semaine semana
        settimana""",
    "published": """published publisheddate datepublished publishedon publishedat asof issue releasedate
        vintage version issuedate asofdate""",
    "delay": "delay lag reportingdelay reportdelay delaydays delayweeks",
    "group": "group groupname hospitalgroup healthsystem parent parentregion",
    "value": "value count counts n number metricvalue observation anzahl",
    "variable": "variable metric measure indicator",
    "unit": "unit units unitofmeasure",
    "disease": "disease pathogen virus infection organism topic condition",
    "case_id": "caseid casenumber caseno patientid personid recordid case id",
    "person": "age sex gender outcome agegroup dateofbirth",
}
# Names of places, finest first. A table with several is read as "Cook, Illinois".
PLACE_LEVELS = tuple(
    tuple(level.split())
    for level in (
        "hospitalname facility facilityname site trust",
        "city town municipality borough commune comune municipio gemeinde",
        "county countyname district districtname admin2 landkreis kreis localauthority lga departement",
        """regionname area areaname locationname location place geography jurisdiction healthboard regione
        denominazioneregione regiao regio""",
        """state statename stateut province provincestate provincia canton kanton bundesland bundeslandname
        prefecture governorate oblast""",
        "country countryname countryregion countriesandterritories nation entity land pais pays stato",
    )
)
PLACE_CODES = """fips countyfips ags regioncode regionid areacode locationcode geovalue geoid nuts nutscode
    districtcode hospitalid statecode countrycode isocode iso3 code idlandkreis landkreisid
    idbundesland bundeslandid""".split()  # noqa: SIM905
# Taken for the region only in a table that has no other.
FURTHER_PLACES = """dep hb lhb phu healthunit publichealthunit organisationunitname organisationunit orgunit
    orgunitname organisationname orgname trustname provider providername sitename catchment""".split()  # noqa: SIM905
WHOLE_PLACE_NAMES = ("region", "combinedkey")

# Words that make a name worth a second look when it is not recognised.
_HINTS = {
    "ventilator": r"ventilat|\bvents?\b|beatmet",
    "icu": r"\bicu|intensiv|critical care|\bcc\b|^its\b",
    "admissions": r"admi[st]|\badms?\b|newadm|hospitali[sz](ation|ierung)",
    "deaths": r"death|deceased|fatalit",
    "ward": r"\bwards?\b|\b(non|excl\w*|without) icu",
    "hospital": r"hosp|inpatient|\bbeds?\b",
    "cases": r"\bcases?\b|confirmed|infection|faelle|^(local|imported)$",
    "population": r"\bpop(ulation)?\b",
}
_DERIVED = re.compile(r"\b(rate|per|percent|pct|avg|average|mean|smoothed|ratio|share|change|100k)\b|%")
_SUBGROUP = re.compile(
    r"pa?ed(s|iatric\w*)?\b|ped(?=\d)|adult|child|infant|neonat|\b(fe)?males?\b|\b(wo)?men\b|\baged?\b|unk(nown)?\b"
    r"|\b\d\d? (to )?\d\d?\b(?<!19)|\b(under|over) \d|\dplus|suspect|probable|vaccinated|care home|\bstaff\b"
)
# Beds in another state, and sums over longer than a week.
_SOMETHING_ELSE = re.compile(
    r"\b(closed|blocked|void|escalation|fortnight\w*|biweekly|monthly)\b"
    r"|(?<!within )\b(14|28|30) ?(d|days?)\b"
)
_ASIDE = re.compile(
    r"[(\[]\s*(n|no\.?|#|count|number|patients|people|persons|beds|(note )?\d\d?|[ymd/.\- ]{6,})\s*[)\]]",
    re.IGNORECASE,
)
_AGE = r"\b(ages?|age(group|band|cat|grp)\w*|alter|altersgruppe|edad|leeftijd\w*|cl age\d*)\b"
_DISEASE = r"\b(covid( ?19)?|influenzae?|flu|rsv)\b"
_FILLER = re.compile(
    r"^((number|num|no|count|n|anzahl)( of)?|of( which| whom)?|davon) (?=\S)|\bnumber of "
    rf"|{_DISEASE}"
)


def words(name: str) -> str:
    """Lower case without accents, with one space between words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", plain.casefold()))


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    return words(name).replace(" ", "")


@lru_cache(maxsize=4096)
def core(name: str) -> str:
    """The key without what adds nothing: "Number of COVID-19 cases (n)" is "cases"."""
    return _FILLER.sub("", words(_ASIDE.sub("", name.lower()[:200]))).replace(" ", "")


def _affixed(stems: Iterable[str], affixes: Iterable[str]) -> list[str]:
    return [name for stem in stems for affix in affixes for name in (affix + stem, stem + affix)]


def _all_names() -> dict[str, list[str]]:
    names = {role: text.split() for role, text in _NAMES.items()}
    names |= {name: measure.aliases.split() for name, measure in DECLARED.items()}
    in_hospital = tuple(names["hospital"])
    names["region"] = [*WHOLE_PLACE_NAMES, *(name for level in PLACE_LEVELS for name in level), *PLACE_CODES]
    names["further_place"] = FURTHER_PLACES
    names["hospital"] += _affixed(in_hospital, ("inclicu", "includingicu"))
    names["ward"] += _affixed(in_hospital, ("exclicu", "excludingicu", "nonicu"))
    for count in DISEASE_COUNTS:
        text = DECLARED[count].aliases
        stems = [*text.split(), *_ONLY_WITH_A_PREFIX.get(count, "").split()]
        names[count] = [*text.split(), *_affixed(stems, _NEW)]
        names[TOTALS[count]] = _affixed(text.split(), _RUNNING)
    return names


_KNOWN = {name: (role, rank) for role, names in _all_names().items() for rank, name in enumerate(names)}


def role_of(name: str) -> str | None:
    """By a known name, or else by what its words say."""
    if is_alias(name):
        return _KNOWN[core(name)][0]
    return role_described(said_by(name)) if len(key(name)) > 2 else None  # MV and CC are places too


def is_alias(name: str) -> bool:
    """Such a name is surer than one that is only understood from its words."""
    role = _KNOWN.get(core(name), (None,))[0]
    return role is not None and "%" not in name and not (role in OF_EVERY_CAUSE and disease_named(name))


def is_called(name: str, role: str) -> bool:
    """Of a group of places: by any of its names. Of a region: by that very word."""
    return role_of(name) == role if role == "group" else words(name).split()[-1:] == [role]


def said_by(name: str) -> Concepts:
    return concepts(words(_ASIDE.sub("", name[:200])))


def rank_of(name: str) -> int:
    return _KNOWN.get(core(name), (None, len(_KNOWN)))[1]


def place_level(name: str) -> int:
    """0 is the finest."""
    return next((level for level, places in enumerate(PLACE_LEVELS) if core(name) in places), 0)


def says_new(name: str) -> bool:
    return core(name).startswith(_NEW) or core(name).endswith(_NEW)


def says_present(name: str) -> bool:
    """Whether it says in so many words that these patients are there now."""
    return re.search(r"current|census|occ|\bnow\b|aktuell", words(name)) is not None


def says_running(name: str) -> bool:
    return re.search(r"\b(cum|cumul\w*|kumul\w*|acumul\w*|to date)\b", words(name)) is not None


def says_report_date(name: str) -> bool:
    return core(name) in _REPORT_DATES.split() or key(name) in ("reportweek", "weekreported")


def says_onset(name: str) -> bool:
    """Or the specimen's date: either way, the newest cases have not been reported yet."""
    spelt_out = re.search(r"\b(onset|symptoms?|specimen|sample|erkrank\w*|refdatum)\b", words(name))
    return core(name) in _ONSET_DATES.split() or spelt_out is not None


def says_age(name: str) -> bool:
    return re.search(_AGE, words(name)) is not None and not is_derived(name)


def says_week_start(name: str) -> bool:
    """Also "Week commencing (Monday)" and "First day of week"."""
    spelt_out = re.search(r"week (start|begin|commenc)|(start|first day) of (the )?week", words(name))
    return core(name) in _WEEK_STARTS.split() or spelt_out is not None


def disease_named(name: str) -> str | None:
    """The one disease that a text names. "Non-COVID" and "influenza-like" name none."""
    named = said_by(name).intersection(DISEASES)
    negated = re.search(rf"\b(non|not|no|without|para|haemophilus|h) {_DISEASE}", words(name[:200]))
    return next(iter(named)) if len(named) == 1 and not negated else None


def is_disease(text: str) -> bool:
    """Whether it says no more than that: "Influenza", "Flu A"."""
    rest = re.sub(r"\b(a|b|type)\b|(?<!syncytial )\bvirus", "", words(text[:200]))
    return disease_named(text) is not None and concepts(rest) <= {*DISEASES, "subtype"}


def is_only_a_disease(name: str) -> bool:
    """Such as "RSV" or "Flu patients", which leave unsaid what is counted."""
    plain = {*DISEASES, "subtype", "total", "confirmed", "patients"}
    return disease_named(name) is not None and said_by(name) <= plain and role_of(name) is None


def is_derived(name: str) -> bool:
    """A rate or an average, which must never pass for a count."""
    return _DERIVED.search(words(name)) is not None


def is_subgroup(name: str) -> bool:
    """Whether it is about some of the people only, or about those who may not have the disease."""
    return _SUBGROUP.search(words(name)) is not None


def is_no_measure(name: str, of_some: bool = False) -> bool:
    """Whether the name rules out every measure, so that no setting may offer it as one."""
    other = said_by(name) & {"reporting", "free"} or _SOMETHING_ELSE.search(words(name))
    return (is_subgroup(name) and not of_some) or bool(other)


def hinted_roles(name: str, of_some: bool = False) -> list[str]:
    """What a name that is not recognised might mean, the likeliest first.

    `of_some` allows that it counts some of the people only, where nothing better is to be had.
    """
    text = words(name)
    said = said_by(name)
    if is_no_measure(name, of_some):
        return []
    if re.search(r"in[cz]iden[ctz]", text) and not re.search(r"\bicu|intensiv|death|\bcum", text):
        count = "admissions" if re.search("hosp|admi", text) else "cases"
        return [count] * (not is_derived(name) and "incidence" in text) + [f"{count}_per_100k"]
    if "occupied" in said and not is_derived(name) and not disease_named(name):
        return ["icu_beds_occupied", "icu"] if "icu" in said else ["beds_occupied", "hospital"]
    if "admissions" in said and not disease_named(name) and re.search(r"emergency|elective|all cause", text):
        return [] if "icu" in said else ["all_admissions"]
    if is_derived(name):
        index = role_described(said - {"?"}) if "?" not in said or said & {"percent", "per100k"} else None
        return [index] if index in INDICES else []
    if said >= {"icu", "admissions"} or (said & {"icu", "ventilator"} and said & {"new", "running"}):
        return []  # admissions to ICU are neither its census nor all admissions
    roles = [role for role, pattern in _HINTS.items() if re.search(pattern, text)]
    if re.search(r"\b(non|[ie][nx]cl\w*|without) icu", text):
        roles.remove("icu")
    if not roles or re.search(r"\b(id|code|discharges?|discharged)\b", text):
        return []
    if roles[0] not in ("hospital", *RESOURCES):
        return roles[:1]
    if re.search("admi[st]|death", text):
        return []
    if re.search(r"\b(capacity|available|staffed)\b", text):
        free = [] if roles[0] == "ventilator" else ["icu_beds_free" if roles[0] == "icu" else "beds_free"]
        return [*free, f"{roles[0]}_capacity"] if "available" in text else [f"{roles[0]}_capacity", *free]
    return [roles[0], f"{roles[0]}_capacity"] if re.search(r"\bbeds\b", text) else roles[:1]
