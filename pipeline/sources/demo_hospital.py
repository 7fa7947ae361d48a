"""A simulated hospital with three viruses and all its beds. The day asked for is always early in a winter."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import load_disease
from pipeline.sources.simulation import Counts, pathway
from pipeline.sources.source import Parts, Source

NAME = "Wintermere General"
BEDS_OPEN, ICU_BEDS_OPEN = 600, 40
DISPLACED_SHARE = 0.4  # of the beds that the viruses take, the share that other patients would have had
_DAYS = 850  # back to before the winter before last
_SEED = 1
_OTHER_PATIENTS, _OTHER_ICU_PATIENTS = 515, 22
_WEEKDAY_PATIENTS = (6, 9, 8, 5, -3, -14, -11)  # Monday to Sunday, beside the mean
_CHRISTMAS_PATIENTS, _CHRISTMAS_SD_DAYS = -55, 2.5
_NOISE_MEMORY = 0.8  # the correlation of one day's other patients with the day before's


@dataclass(frozen=True)
class _Virus:
    quiet_admissions: float  # a day, between waves
    wave_sd_days: float
    peak_admissions: dict[int, float]  # by the day of each wave's peak, the last day shown being 0


_VIRUSES = {
    "influenza": _Virus(0.1, 18, {-700: 13, -338: 16, 16: 30}),  # rising to a hard winter
    "covid-19": _Virus(1.0, 30, {-790: 2.5, -520: 2, -410: 2, -130: 1.5}),  # quiet
    "rsv": _Virus(0.05, 22, {-745: 4, -385: 5, -24: 5}),  # past its peak
}


def _patients(disease: str, random: np.random.Generator) -> dict[str, Counts]:
    virus, profile, days = _VIRUSES[disease], load_disease(disease), np.arange(1 - _DAYS, 1)
    admitted_on = days + profile.exposed_days + profile.ill_days
    waves = [
        height * np.exp(-0.5 * ((admitted_on - peak) / virus.wave_sd_days) ** 2)
        for peak, height in virus.peak_admissions.items()
    ]
    admissions = virus.quiet_admissions + np.sum(waves, axis=0)
    infections = random.poisson(admissions / (profile.reported_share * profile.admitted_share))
    stages = pathway(infections[:, None], profile, random)
    return {name: stages[name][:, 0] for name in ("admissions", "ward", "icu")}


def _noise(sd: float, random: np.random.Generator) -> NDArray[np.float64]:
    shocks = random.normal(0, sd * np.sqrt(1 - _NOISE_MEMORY**2), _DAYS)
    return np.convolve(shocks, _NOISE_MEMORY ** np.arange(_DAYS))[:_DAYS]


def _build(parts: Parts) -> Dataset:
    random, dates = np.random.default_rng(_SEED), pd.date_range(end=parts.day, periods=_DAYS)
    patients = {disease: _patients(disease, random) for disease in _VIRUSES}
    ward, icu = (sum(each[name] for each in patients.values()) for name in ("ward", "icu"))
    from_christmas = np.array(
        [(date - dt.date(date.year - (date.month < 7), 12, 25)).days for date in dates.date]
    )
    calendar = np.asarray(_WEEKDAY_PATIENTS)[dates.day_of_week] + _CHRISTMAS_PATIENTS * np.exp(
        -0.5 * (from_christmas / _CHRISTMAS_SD_DAYS) ** 2
    )
    general = _OTHER_PATIENTS + calendar + _noise(7, random) + (1 - DISPLACED_SHARE) * ward
    intensive = _OTHER_ICU_PATIENTS + _noise(2, random) + (1 - DISPLACED_SHARE) * icu
    beds = {
        "beds_occupied": np.minimum(general.round(), BEDS_OPEN),
        "beds_open": BEDS_OPEN,
        "icu_beds_occupied": np.minimum(intensive.round(), ICU_BEDS_OPEN),
        "icu_beds_open": ICU_BEDS_OPEN,
    }
    return Dataset(
        pd.DataFrame({"date": dates, "region": NAME, **patients[parts.disease], **beds}), SOURCE.provenance
    )


SOURCE: Source = Source(
    name="demo-hospital",
    summary="A fictional hospital in winter: influenza, COVID-19 and RSV, and all its general and ICU beds",
    kind="simulated",
    tested="needs no files",
    feeds=dict.fromkeys(_VIRUSES, ()),
    build=_build,
    provenance=Provenance(
        "Simulated hospital", "Simulated by surgewatch; the hospital is fictional", "MIT", simulated=True
    ),
    has_all_beds=True,
    is_one_hospital=True,
)
