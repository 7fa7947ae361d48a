"""What a heading means, from its words: `totalconfflunewadm` is total, confirmed, flu, new, admissions.

A heading has a meaning only if every word is known. An unknown one may narrow it ("escalation beds open",
"care home admissions"), and a part must not pass for the whole.
"""

import re
from functools import lru_cache

DISEASES = ("covid-19", "influenza", "rsv")

# Rates of other sizes, with the factor that brings each to 100,000 people.
DENOMINATORS = {r"per (million|1 ?m|1 ?000 ?000)": 0.1, r"per 10 ?(k|000)": 10, r"per 1 ?(k|000)": 100}

# Phrases that are one word in effect.
_PHRASES = {
    r"covid ?19|sars ?co ?v ?2|c 19": "covid",
    r"non ?(covid(19| 19)?|flu|influenza|rsv)": "otherpatients",
    r"respiratory syncytial virus": "rsv",
    r"(?<=flu )(type )?[ab](?! and\b)|(?<=influenza )(type )?[ab](?! and\b)": "subtype",
    r"(influenza|flu) like illness": "ili",
    r"(non|not|excl\w*|without) (icu|itu|critical care|intensive care)": "ward",
    r"g (and )?a|general (and )?acute": "ward",
    r"(critical|crit|intensive|int) care( units?)?": "icu",
    r"picu": "paediatric icu",
    r"children s": "paediatric",
    r"mechanical ventilation": "ventilator",
    r"emergency (department|room)|a (and )?e": "ed",
    r"waste water|(gene )?copies( per)? (m?l|litre|liter)": "wastewater",
    r"^(midnight|bed|total) census$": "beds occupied",
    r"occ d|in use": "occupied",
    r"per cent": "percent",
    r"(betten)?auslastung|taux d occupation": "percent occupied",
    r"(per|by) ?(day|week)": "new",
    rf"((per ?)?100 ?(k|000)|{'|'.join(DENOMINATORS)})( (population|people|inhabitants))?": "per100k",
    r"(rolling |(last|past) )?(7|seven) ?(d|days?|t|tage)( rolling)?( sum)?|rolling( sum)?": "rolling",
    r"incidence(?= (rate|per100k))": "cases",
}
_WORDS = {
    "covid-19": "covid covid19 c19 coronavirus",
    "influenza": "flu influenza grippe",
    "rsv": "rsv",
    "": """num number no n of the with in on for and by to count counts lab laboratory reported healthcare
        disease people persons current currently value diag diagnoses associated""",
    "subtype": "subtype",
    "total": "total tot all overall",
    "confirmed": "conf confirmed",
    "new": "new daily weekly",
    "running": "cum cumulative",
    "rolling": "rolling",
    "adult": "adult adults",
    "paediatric": "paed paeds paediatric paediatrics ped peds pediatric pediatrics child children childrens",
    "cases": "case cases infections notifications",
    "positive": "pos positive positives detections",
    "admissions": "adm adms ads admission admissions admitted admits",
    "hospitalisations": "hospitalisation hospitalisations hospitalization hospitalizations",
    "deaths": "death deaths",
    "hospital": "hosp hospital hospitals hospitalised hospitalized",
    "inpatient": "inpt inpatient inpatients ip",
    "patients": "pats patient patients pts census",
    "ward": "ward wards general acute",
    "icu": "icu itu cc ic",
    "ventilator": "mv vent vents ventilator ventilators ventilated",
    "beds": "bed beds",
    "occupied": "occ occd occupied filled occupancy utilisation utilization full",
    "open": "open staffed",
    "available": "avail available capacity",  # beds open in some sheets, and beds free in others
    "free": "free unocc unoccupied empty vacant",
    "other": "otherpatients",
    "percent": "% pct perc percent percentage proportion",
    "rate": "rate rates",
    "per100k": "per100k",
    "tests": "test tests specimens",
    "positivity": "positivity",
    "visits": "visit visits attendances consultations",
    "ed": "ed emergency",
    "ili": "ili ilinet wili",
    "weighted": "weighted",
    "unweighted": "unweighted",
    "wastewater": "wastewater sewage wval",
    "level": "level concentration viral activity load index",
    "reporting": "rep reporting",
    "sites": "sites facilities providers coverage",
}
_CONCEPTS = {word: concept for concept, text in _WORDS.items() for word in text.split()}
_SHORTEST_PIECE = 3  # of a run-together heading; shorter ones would spell anything
_PLACES = frozenset({"hospital", "inpatient", "ward", "icu", "ventilator"})
_CENSUS = _PLACES | {"patients", "cases", "positive", "beds", "occupied", "adult"}

Concepts = frozenset[str]


@lru_cache(maxsize=4096)
def concepts(words: str) -> Concepts:
    """Of lower-case words with spaces between them. "?" stands for any word that is not known."""
    for phrase, word in _PHRASES.items():
        words = re.sub(rf"\b(?:{phrase})\b", word, words)
    return frozenset(concept for word in words.split() for concept in _pieces(word[:60]) or ("?",)) - {""}


def role_described(said: Concepts) -> str | None:
    """A measure; `rate` for a rate of something unsaid; `beds` or `icu_beds` for beds in no stated state."""
    of_disease = not said.isdisjoint(DISEASES)
    rest = said - {*DISEASES, "subtype", "total", "confirmed"}
    if "?" in rest:
        return None
    if "occupied" in rest and rest & {"percent", "rate"}:
        occupied = None if of_disease else _beds(rest - {"percent", "rate", "adult"} | {"beds"})
        return occupied and occupied.replace("occupied", "percent")
    if rest & {"percent", "positivity", "ili", "wastewater"} or {"positive", "rate"} <= rest:
        return _index(rest - {"new"})
    if rest & {"rate", "per100k"}:
        subject = rest - {"rate", "per100k", "new", "rolling"}
        count = _count(subject | {"new"})
        return f"{count}_per_100k" if count in ("cases", "admissions") else None if subject else "rate"
    if count := _count(rest - {"running"}):
        return f"total_{count}" if "running" in rest else count
    if rest == {"available"} and not of_disease:
        return "beds"
    if rest & {"beds", "open", "occupied", "free", "available"} and not of_disease and "patients" not in rest:
        return _beds(rest - {"adult", "available"})
    return None if "total" in said and len(said) == 2 else _census(rest)  # "ICU total" may be its beds


def _pieces(word: str) -> tuple[str, ...] | None:
    """The concepts of a word, or of the known words that it is run together from, the longest first."""
    if word in _CONCEPTS:
        return (_CONCEPTS[word],)
    spelt: dict[int, tuple[str, ...]] = {len(word): ()}
    for start in reversed(range(len(word))):
        for end in range(start + _SHORTEST_PIECE, len(word) + 1):
            if end in spelt and word[start:end] in _CONCEPTS:
                spelt[start] = (_CONCEPTS[word[start:end]], *spelt[end])
    return spelt.get(0)


def _index(said: Concepts) -> str | None:
    if "wastewater" in said:
        return "wastewater" if said <= {"wastewater", "level"} else None
    if "reporting" in said:
        return (
            "reporting_percent"
            if said <= {"percent", "reporting", "hospital", "sites", "admissions"}
            else None
        )
    if "ili" in said:
        shares = {"percent", "weighted", "unweighted"}
        share = said & shares and said <= {"ili", "visits", "positive", *shares}
        return "ili_percent" if share else None
    if said & {"positive", "positivity"}:
        return "positivity" if said <= {"positive", "positivity", "percent", "rate", "tests"} else None
    return "ed_percent" if said & {"ed", "visits"} and said <= {"percent", "ed", "visits"} else None


def _count(said: Concepts) -> str | None:
    subject = said - {"new", "rolling"}
    # "Hospitalisations" are patients in some tables and admissions in others, unless they are called new.
    admitted = "admissions" in subject or ("hospitalisations" in subject and subject != said)
    if admitted and subject <= {
        "admissions",
        "hospitalisations",
        "hospital",
        "inpatient",
        "patients",
        "cases",
    }:
        return "admissions"
    if subject == {"deaths"}:
        return "deaths"
    return "cases" if subject - {"tests"} and subject <= {"cases", "positive", "tests"} else None


def _beds(said: Concepts) -> str | None:
    if {"other", "occupied"} <= said:
        said -= {"occupied"}
    states = said & {"open", "occupied", "free", "other"}
    if len(states) > 1 or not said - states <= {"beds", "hospital", "inpatient", "ward", "icu", "paediatric"}:
        return None
    if not said & {"beds", "icu", "paediatric"} and said != {"occupied"}:
        return None
    pool = "paediatric_beds" if "paediatric" in said else "icu_beds" if "icu" in said else "beds"
    return "_".join([pool, *states])


def _census(said: Concepts) -> str | None:
    if not said <= _CENSUS or ("beds" in said and not said & {"occupied", "patients"}):
        return None
    if "ward" in said and "icu" in said:
        return None
    for place in ("ventilator", "icu", "ward"):
        if place in said:
            return place if place != "ventilator" or said - {place} else None  # alone, it may be machines
    return "hospital" if said & {"hospital", "inpatient", "beds"} else None
