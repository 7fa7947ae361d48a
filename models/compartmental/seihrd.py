"""SEI[H]RD (Kaddy 2021) with ward, ICU and ventilator compartments, signs and rates corrected.

Hb is the ward, Hs intensive care without ventilation and Hc the ventilated; an ICU census is Hs + Hc.
Reported cases are the flow from E to I.
The rates keep the paper's symbols, which planners set by name; `_RATES` says which flow each drives.
"""

from dataclasses import dataclass
from operator import itemgetter

from models.compartmental.model import Flow, Infection, Model, Value

_RATES = (
    ("E", "I", "beta"),
    ("E", "R", "dE"),
    ("I", "Hb", "gamma"),
    ("I", "R", "dI"),
    ("Hb", "Hs", "hts"),
    ("Hb", "R", "db"),
    ("Hs", "Hc", "stc"),
    ("Hs", "R", "ds"),
    ("Hc", "D", "theta"),
    ("Hc", "R", "dc"),
)

SEIHRD = Model(
    name="seihrd",
    compartments=("S", "E", "I", "Hb", "Hs", "Hc", "R", "D"),
    infection=Infection("S", "E", "k", lambda p: {"E": p["eta"], "I": p["alpha"]}),
    flows=tuple(Flow(source, target, itemgetter(rate)) for source, target, rate in _RATES),
)


@dataclass(frozen=True)
class ClinicalPathway:
    """The course of a disease: each stage's mean stay, and the share that goes on to the next."""

    exposed_days: float
    reported_share: float
    ill_days: float
    admitted_share: float
    ward_days: float
    icu_share: float
    icu_days: float
    ventilated_share: float
    ventilator_days: float
    ventilated_fatality: float

    def rates(self) -> dict[str, Value]:
        """The model's parameters, all but the contact rate `k` and the population `N`."""
        stages = (
            ("beta", "dE", self.reported_share, self.exposed_days),
            ("gamma", "dI", self.admitted_share, self.ill_days),
            ("hts", "db", self.icu_share, self.ward_days),
            ("stc", "ds", self.ventilated_share, self.icu_days),
            ("theta", "dc", self.ventilated_fatality, self.ventilator_days),
        )
        rates: dict[str, Value] = {"eta": 1.0, "alpha": 0.1}  # reported cases mostly isolate, as in the paper
        for onward, recovery, share, days in stages:
            rates[onward], rates[recovery] = share / days, (1 - share) / days
        return rates
