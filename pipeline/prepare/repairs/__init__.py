"""Tell bad data from an outbreak. Raw values stay in the panel, and every repair is marked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from indicators.windows import Floats
from pipeline.measures import COUNTS, DECLARED, INDICES, MEASURES, MeasureKind, MeasureName
from pipeline.prepare.panel import Panel
from pipeline.prepare.repairs.census import repair_census
from pipeline.prepare.repairs.counts import repair_counts
from pipeline.prepare.repairs.coverage import coverage_of, for_whole_area, with_whole_capacity
from pipeline.prepare.repairs.indices import repair_index
from pipeline.prepare.repairs.rates import with_rates_as_counts
from pipeline.prepare.repairs.repaired import Repaired, in_blocks


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`panel` holds the values as reported, with rates as counts and capacities for the whole area."""

    panel: Panel
    columns: Mapping[MeasureName, Repaired]  # only the measures with a value in some region
    coverage: Floats | None = None  # the share that reported, by which counts and censuses were divided

    def take(self, rows: Sequence[int] | slice) -> "Cleaned":
        """A slice shares the arrays."""
        index = rows if isinstance(rows, slice) else list(rows)
        columns = {name: column.take(index) for name, column in self.columns.items()}
        return Cleaned(
            self.panel.take(rows), columns, None if self.coverage is None else self.coverage[index]
        )


def clean(panel: Panel) -> Cleaned:
    """Give it all of a table's regions, since they are one another's witnesses."""
    coverage = coverage_of(panel)
    whole = with_rates_as_counts(for_whole_area(panel, coverage))
    columns: dict[MeasureName, Repaired] = {}
    for name in MEASURES:
        if name in whole.columns and not np.isnan(whole[name]).all():
            if name in COUNTS:
                columns[name] = repair_counts(whole[name], panel.step_days)
            elif name in INDICES:
                columns[name] = repair_index(whole[name], 100 if DECLARED[name].unit == "%" else np.inf)
            elif DECLARED[name].kind is MeasureKind.CENSUS:
                columns[name] = _census(whole, name, columns.get("icu"))
    return Cleaned(with_whole_capacity(with_rates_as_counts(panel), coverage), columns, coverage)


def _census(panel: Panel, name: MeasureName, icu: Repaired | None) -> Repaired:
    def repair(rows: slice) -> Repaired:
        most = panel.population[rows, None]
        if name == "ventilator" and icu:
            most = np.fmin(most, icu.values[rows])
        return repair_census(panel[name][rows], panel.step_days, most)

    return in_blocks(repair, panel.shape)
