"""Tell bad data from an outbreak. Raw values stay in the panel, and every repair is marked."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.measures import COUNTS, RESOURCES, MeasureName
from pipeline.prepare.panel import Panel
from pipeline.prepare.repairs.census import repair_census
from pipeline.prepare.repairs.counts import repair_counts
from pipeline.prepare.repairs.repaired import Repaired


@dataclass(frozen=True, eq=False)
class Cleaned:
    panel: Panel
    columns: Mapping[MeasureName, Repaired]  # only the measures with a value in some region


def clean(panel: Panel) -> Cleaned:
    present = {name for name, values in panel.columns.items() if not np.isnan(values).all()}
    columns = {name: repair_counts(panel[name], panel.step_days) for name in COUNTS if name in present}
    for name in RESOURCES:
        if name in present:
            most = panel.population[:, None]
            if name == "ventilator" and "icu" in columns:
                most = np.fmin(most, columns["icu"].values)
            columns[name] = repair_census(panel[name], panel.step_days, most)
    return Cleaned(panel, columns)
