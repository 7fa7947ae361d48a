"""An invented province in winter: three viruses, four districts, their total, and ages."""

from dataclasses import replace

import numpy as np

from models.levels import Level
from pipeline.results import AgeGroup, Intensity, IntensityLevel, Latest, Trend, Wave, WeeklyHistory
from tests.support.results import AS_OF, NO_BEDS, assessment, seasonal

DISTRICTS = ("North", "East", "South", "West")
VIRUSES = {
    "Influenza": (IntensityLevel.VERY_HIGH, Trend.GROWING, Level.WARNING),
    "RSV": (IntensityLevel.MODERATE, Trend.DECLINING, Level.NONE),
    "COVID-19": (IntensityLevel.BASELINE, Trend.DECLINING, Level.NONE),
}
_SEASON = seasonal()


def age_group(label, value, per_100k, trend=Trend.GROWING):
    rise = np.linspace(0, 1, 27)
    return AgeGroup(
        label,
        "admissions",
        value,
        per_100k,
        trend,
        WeeklyHistory(AS_OF, value * rise),
        (per_100k or 0) * rise,
    )


AGES = (
    age_group("0-14", 1210.0, 121.0),
    age_group("15-64", 980.0, 49.0, Trend.DECLINING),
    age_group("unknown", 9.0, None, Trend.UNKNOWN),
)


def virus_in(place, disease, **changes):
    height, trend, level = VIRUSES[disease]
    fields = {
        "watch": f"province/{disease}",
        "region": place,
        "label": f"{place} ({disease})",
        "disease": disease,
        "parent": "Province",
        "intensity": Intensity(height, _SEASON.intensity.thresholds, 2, "mem"),
        "latest": Latest(AS_OF, 700.0, 700.0, None, 7.0, 400.0),
        "trend": trend,
        "wave": Wave(level, 0.9 if level is Level.WARNING else 0.1),
        "capacity": NO_BEDS,
    }
    return replace(_SEASON, **fields | changes)


def province(*changed, made=False, districts=DISTRICTS, ages=AGES, **options):
    """`changed` stand in for the results of their watch and place. A `made` total is not in the table."""
    whole = {"role": "total", "parent": None, "population": 4e7, "ages": ages}
    latest = Latest(AS_OF, 2800.0, 2800.0, None, 7.0, 1600.0)
    results = [virus_in(place, disease) for disease in VIRUSES for place in districts]
    results += [virus_in("Province", disease, latest=latest, **whole) for disease in VIRUSES]
    results = list({(each.watch, each.region): each for each in (*results, *changed)}.values())
    held = [each for each in results if not made or each.role == "region"]
    return replace(assessment(*held, **options), totals=tuple(each for each in results if each not in held))
