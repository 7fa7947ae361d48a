"""What planning needs of SEI[H]RD: its beds, and the course that Kaddy (2021) prints."""

from models.compartmental.family import Family
from models.compartmental.seihrd import SEIHRD, ClinicalPathway

FAMILY = Family(
    "SEI[H]RD",
    SEIHRD,
    ClinicalPathway,
    beds={"hospital": ("Hb", "Hs", "Hc"), "ward": ("Hb",), "icu": ("Hs", "Hc"), "ventilator": ("Hc",)},
    dead=("D",),
    immune="R",
    # Only the ventilated die in this model, so it is not fitted to reported deaths.
    counts={"cases": (("E", "I"),), "admissions": (("I", "Hb"),)},
    shown_by={
        "admitted_share": ({"cases"}, {"admissions", "ward"}),
        "ward_days": ({"admissions"}, {"ward"}),
        "icu_share": ({"icu"}, {"cases", "admissions", "ward"}),
        "ventilated_share": ({"ventilator"}, {"icu"}),
    },
)

PAPER_POPULATION = 1_500_000
_SEVERE = 0.44 / (0.44 + 0.82)
_ICU_RECOVERY, _TO_VENTILATOR = _SEVERE / 5.66, _SEVERE / 17.76
_ADMITTED_SHARE = 0.05  # assumed: the paper gives no rate of admission

# Table 3 and equations 16 to 20 as printed. They settle at 0.99 ICU patients per ward patient, several times
# what hospitals saw, so this course is for comparison with the paper and is never a default.
PAPER = ClinicalPathway(
    exposed_days=1 / (0.14 + 0.1),
    reported_share=0.14 / (0.14 + 0.1),
    ill_days=(1 - _ADMITTED_SHARE) / 0.1,
    admitted_share=_ADMITTED_SHARE,
    ward_days=11.76,
    icu_share=0.7,
    icu_days=1 / (_ICU_RECOVERY + _TO_VENTILATOR),
    ventilated_share=_TO_VENTILATOR / (_ICU_RECOVERY + _TO_VENTILATOR),
    ventilator_days=17.76,
    ventilated_fatality=0.02 / 0.82,
)
