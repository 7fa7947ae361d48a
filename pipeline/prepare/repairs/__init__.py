"""Tell bad data from an outbreak. Raw values stay in the panel, and every repair is marked."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from indicators.latest import carried_forward
from indicators.windows import Floats, Mask
from models.cleaned import Cleaned, Repaired
from models.measures import COUNTS, DECLARED, INDICES, MEASURES, OCCUPANCY_COLUMNS, MeasureName
from models.panel import Panel
from pipeline.batches import Mapper, in_turn
from pipeline.prepare.repairs.blocks import blocks, in_blocks
from pipeline.prepare.repairs.census import at_common_rate, repair_census
from pipeline.prepare.repairs.counts import repair_counts
from pipeline.prepare.repairs.coverage import coverage_of, for_whole_area, on_one_scale
from pipeline.prepare.repairs.indices import repair_index
from pipeline.prepare.repairs.rates import with_rates_as_counts
from pipeline.prepare.repairs.repeats import repeated
from pipeline.prepare.repairs.witnesses import witnessed_growth


def clean(panel: Panel, mapper: Mapper = in_turn) -> Cleaned:
    """Give it all of a table's regions, since they are one another's witnesses."""
    coverage = coverage_of(panel)
    reported, whole = with_rates_as_counts(panel), with_rates_as_counts(for_whole_area(panel, coverage))
    names = [name for name in MEASURES if name != "reporting_percent" and not np.isnan(whole[name]).all()]
    # The ventilated are among the ICU's patients, so they wait for those.
    first = [name for name in names if name != "ventilator"]
    repair = partial(_repaired, whole, reported, witnessed_growth(whole))
    columns = dict(zip(first, mapper("Repairs", repair, first), strict=True))
    if "ventilator" in names:
        columns["ventilator"] = repair("ventilator", columns.get("icu"))
    ordered = {name: columns[name] for name in names}
    return Cleaned(with_rates_as_counts(on_one_scale(panel, coverage)), ordered, coverage)


def _repeats(panel: Panel, name: MeasureName) -> Mask:
    """A full unit may truly stay full."""
    found, raw = np.empty(panel.shape, bool), panel.as_reported(name)
    for rows in blocks(panel.shape):
        found[rows] = repeated(raw[rows], panel.step_days, DECLARED[name].kind)
    beds = dict(OCCUPANCY_COLUMNS.values()).get(name, f"{name}_capacity")
    if beds in panel.columns and found.any():
        found &= panel[name] != carried_forward(panel[beds])
    return found


def _repaired(
    panel: Panel,
    reported: Panel,
    growth: Mapping[str, Floats],
    name: MeasureName,
    icu: Repaired | None = None,
) -> Repaired:
    raw, step_days, repeats = panel[name], panel.step_days, _repeats(reported, name)
    witnessed = growth.get(name, np.broadcast_to(0.0, panel.shape))
    if name in COUNTS:
        return repair_counts(raw, step_days, witnessed, panel.made_up.get(name, np.nan), repeats)
    expected = np.broadcast_to(0.0, panel.shape)
    if name == "ward" and "beds_occupied" in panel.columns:
        expected = at_common_rate(raw, panel["beds_occupied"])

    def repair(rows: slice) -> Repaired:
        if name in INDICES:
            highest = 100 if DECLARED[name].unit == "%" else np.inf
            return repair_index(raw[rows], step_days, highest, witnessed[rows], repeats[rows])
        most = panel.take(rows).people
        if name == "ventilator" and icu:
            most = np.fmin(most, icu.values[rows])
        return repair_census(raw[rows], step_days, most, witnessed[rows], repeats[rows], expected[rows])

    return in_blocks(repair, panel.shape)
