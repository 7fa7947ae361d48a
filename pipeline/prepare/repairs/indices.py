"""Repair percentages, rates and concentrations, which have no Poisson noise and no least size."""

import numpy as np

from indicators.windows import Floats
from pipeline.prepare.repairs.repaired import Repair, Repaired


def repair_index(raw: Floats, most: float) -> Repaired:
    impossible = (raw < 0) | (raw > most)
    values = np.where(impossible, np.nan, raw)
    repairs = impossible * np.int8(Repair.IMPOSSIBLE)
    return Repaired(values, ~np.isnan(values), repairs, np.full(raw.shape, np.nan))
