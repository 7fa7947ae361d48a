"""A column keeps its unit. One step far beyond a series' own noise, by a power of ten, is a new unit."""

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.measures import DECLARED, SIGNALS, MeasureKind
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.findings import Findings
from pipeline.reason import Fix, Reason

# All in powers of ten.
_LEAST_STEP = 0.7
_OFF_TENFOLD, _OFF_HUNDREDFOLD = 0.15, 0.4  # how far from its power a step may be, for the change beside it
_FEWEST = 6
_TIMES_NOISE = 5.5  # the step against the series' larger ordinary changes
_RECENT = pd.Timedelta(days=28)


def on_one_scale(
    frame: pd.DataFrame, headings: dict[str, str], options: ReadSettings, findings: Findings
) -> pd.DataFrame:
    for name in (name for name in (*SIGNALS, "hospital") if name in frame and options.unit_changes):
        values = frame[name].to_numpy()
        if DECLARED[name].kind is not MeasureKind.INDEX and not (values % 1 > 0).any():
            continue
        rows = np.flatnonzero(values > 0)
        regions = frame["region"].cat.codes.to_numpy()[rows]
        steep = (np.abs(np.diff(np.log10(values[rows]))) > _LEAST_STEP) & (np.diff(regions) == 0)
        mended = values.copy()
        for region in np.unique(regions[1:][steep]):
            own = rows[slice(*np.searchsorted(regions, [region, region + 1]))]
            if len(own) >= _FEWEST and (steps := _steps(values[own])).any():
                mended[own], code = _in_one_unit(values[own], steps, name)
                if code:
                    findings.issues.append(
                        _issue(frame.iloc[own], steps, name, headings.get(name, name), code)
                    )
        frame[name] = mended
    return frame


def _steps(values: Floats) -> Floats:
    """Each value's change from the one before, where that is far beyond the other changes; elsewhere 0."""
    changes = np.diff(np.log10(values), prepend=np.log10(values[0]))
    steep = np.abs(changes) > _LEAST_STEP
    noise = np.quantile(np.abs(changes[~steep]), 0.9)
    return np.asarray(changes * steep * (np.abs(changes[steep]).min() > _TIMES_NOISE * noise))


def _in_one_unit(values: Floats, steps: Floats, name: str) -> tuple[Floats, str | None]:
    """With the code of what was done. Per cent is kept, and any other index stays in its first unit."""
    powers = np.round(steps)
    level = np.cumsum(powers)
    if DECLARED[name].kind is not MeasureKind.INDEX:
        small = level < level.max()
        is_other_unit = not (values[~small] % 1).any() and (values[small] % 1 > 0.0).mean() > 0.7
        is_other_unit &= bool((values[small] % 0.5).any())  # not the middles of suppressed ranges
        return (np.where(small, np.nan, values), "counts_turn_fractions") if is_other_unit else (values, None)
    off_tenfold = _OFF_TENFOLD if name.endswith("per_100k") else -1  # other indices do leap so far
    if (np.abs(steps - powers) > np.where(np.abs(powers) == 1, off_tenfold, _OFF_HUNDREDFOLD)).any():
        return values, None
    if DECLARED[name].unit == "%" and np.ptp(level) == 2 and values.max() <= 100:
        return values * 10 ** (level.max() - level), "percent_and_fraction"
    lasts = level[-1] != 0  # a lone slip is left to the repairs
    return (values / 10**level, "unit_changed") if lasts else (values, None)


def _issue(rows: pd.DataFrame, steps: Floats, name: str, heading: str, code: str) -> DataIssue:
    """A recent leap might be real, so taking it out must not pass for an all clear."""
    last = int(np.flatnonzero(steps)[-1])
    day, rose = rows["date"].iloc[last], bool(steps[last] > 0)
    before, after = (float(value) for value in rows[name].iloc[last - 1 : last + 1])
    factor = 10 ** abs(round(steps[last]))
    reason = Reason.of(code, heading=heading, date=day.date(), before=before, after=after, factor=factor)
    in_doubt = code == "unit_changed" and rose and rows["date"].iloc[-1] - day < _RECENT
    fix = Fix.of("If the change is real", unit_changes=False)
    kind = "doubtful_column" if in_doubt else "scale_change"
    return DataIssue(kind, reason, str(rows["region"].iloc[0]), column=name, fixes=(fix,))
