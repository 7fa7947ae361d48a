"""England in the winter of 2020-21, as Martin et al. (2021) describe it: ages, beds and three scenarios.

Everything is from the paper or its public workbook, except the two inputs marked inferred. The workbook is
older than the paper, and those two are the changes that recover the paper's Tables 3 and 4 from it.
"""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from indicators.windows import Floats
from models.excess.age_bands import AgeBand, Curve, admissions_by_age, interpolate

# The 2019 population by single year of age; the last is 85 and over.
_POPULATION = (
    618858, 644056, 665596, 686135, 684992, 691122, 706742, 727938, 712204, 700200, 689733, 695753, 673789,
    660928, 634043, 624590, 607496, 599393, 618873, 639880, 668129, 679576, 706968, 715442, 717748, 740656,
    742735, 765411, 782363, 770244, 762666, 771667, 752937, 760681, 760003, 741443, 746952, 745065, 749311,
    750871, 721254, 672514, 661799, 673246, 685484, 696569, 725600, 755206, 778729, 759708, 776578, 775173,
    785471, 784074, 786165, 777616, 758665, 740085, 712624, 681661, 664457, 649021, 622905, 599252, 576200,
    575744, 566050, 547827, 549233, 557886, 569617, 598038, 645078, 493261, 473332, 466239, 427207, 375723,
    332047, 339470, 329713, 312737, 289092, 265631, 242740, 1397051,
)  # fmt: skip
POPULATION = {age: float(people) for age, people in enumerate(_POPULATION)}
ADMISSIONS = {0: 1372.0, 6: 1415.0, 18: 68137.0, 65: 89461.0, 85: 45971.0}  # to 22 December 2020
ADMISSION_SLOPE_PER_YEAR = 0.0573
_ICU_AGES = {16: 0.027, 30: 0.051, 40: 0.117, 50: 0.227, 60: 0.287, 70: 0.237, 80: 0.055}
ICU_ADMISSIONS = {age: 18612 * share for age, share in _ICU_AGES.items()}
ALL_ADMISSIONS = 235109.0  # in England and Wales, where the ICU admissions were counted
ICU_MORTALITY = Curve(0.0463, 0.0339, oldest=0.67)
WARD_MORTALITY = {
    "paper": Curve(0.0027, 0.0589, oldest=0.0027 * float(np.exp(0.0589 * 85))),  # inferred from Table 4
    "workbook": Curve(0.0054, 0.0491),
}

FIRST_WEEK = dt.date(2020, 9, 30)
OBSERVED_ADMISSIONS = (2927, 4119, 5571, 7626, 8790, 9860, 10716, 9621, 8435, 9338, 11168, 11244)
OBSERVED_DEATHS = (298, 444, 731, 1074, 1457, 1784, 1897, 2103, 2031, 1889, 1960)  # one week fewer
_WEEKS = 31
_RISES = (1.37916391, 1.53878663, 1.69840936, 1.85803209)  # the trend in the last weekly ratios, continued
_OPENINGS = {  # which of the rises each scenario opens with; the paper's are inferred from its tables
    "paper": {"optimistic": (0,), "middling": (0, 1, 2), "pessimistic": (0, 1, 2, 3, 2)},
    "workbook": {"optimistic": (0,), "middling": (0, 1, 0), "pessimistic": (0, 1, 2, 1, 0)},
}


def age_bands(edition: str = "paper") -> tuple[AgeBand, ...]:
    admissions = admissions_by_age(POPULATION, ADMISSIONS, ADMISSION_SLOPE_PER_YEAR)
    return interpolate(admissions, ICU_ADMISSIONS, ALL_ADMISSIONS, ICU_MORTALITY, WARD_MORTALITY[edition])


def scenario_admissions(
    scenario: str, edition: str = "paper", observed: Sequence[float] = OBSERVED_ADMISSIONS
) -> Floats:
    """Weekly admissions: those observed, then the scenario's rise, plateau and fall."""
    weeks = _WEEKS - len(OBSERVED_ADMISSIONS)
    multipliers = [*(_RISES[rise] for rise in _OPENINGS[edition][scenario]), 1.2, 1.0, *[0.8] * 7]
    multipliers += [0.7] * (weeks - len(multipliers))
    return np.concatenate([observed, observed[-1] * np.cumprod(multipliers)])
