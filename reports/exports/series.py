"""Each result's past and its age groups, as tidy tables. Their columns are promises: add, never rename."""

import numpy as np
import pandas as pd

from models.levels import LEVELS, PHASES
from pipeline.results import Assessment

_IDENTITY = ["watch", "region", "disease", "role"]
_NAMES = {"raw": "reported", "repaired": "cleaned", "smoothed": "week_mean"}
_COLUMNS = [
    *("raw", "repaired", "smoothed", "nowcast", "nowcast_lower", "nowcast_upper"),
    *("rt_median", "rt_lower", "rt_upper", "wave_probability", "wave_level", "phase"),
]
_CODED = {"wave_level": LEVELS, "phase": PHASES}


def series_frame(assessment: Assessment) -> pd.DataFrame:
    """A row for each watch, region and date of the last year, in which the signal had begun."""
    heads, dates, values = [], [np.empty(0, "datetime64[ns]")], [np.empty((0, len(_COLUMNS)))]
    for result in (*assessment.regions, *assessment.totals):
        if result.history is not None and result.signal:
            own = result.history.reindex(columns=_COLUMNS).to_numpy(float)
            begun = np.logical_or.accumulate(np.isfinite(own[:, :4]).any(axis=1))
            heads.append([*(getattr(result, key) for key in _IDENTITY), result.signal])
            dates.append(result.history.index.to_numpy()[begun])
            values.append(own[begun])
    frame = pd.DataFrame(heads, columns=[*_IDENTITY, "signal"])
    frame = frame.loc[frame.index.repeat([len(each) for each in dates[1:]])].reset_index(drop=True)
    frame["date"] = np.concatenate(dates)
    frame[_COLUMNS] = np.concatenate(values)
    for name, members in _CODED.items():
        frame[name] = frame[name].map({code: member.value for code, member in enumerate(members)})
    return frame.rename(columns=_NAMES)


def ages_frame(assessment: Assessment) -> pd.DataFrame:
    """A row for each watch, region and age group, in its newest week."""
    rows = [
        {key: getattr(result, key) for key in _IDENTITY}
        | vars(group)
        | {"date": group.weekly.last_date, "trend": group.trend.value}
        for result in (*assessment.totals, *assessment.regions)
        for group in result.ages
    ]
    frame = pd.DataFrame(
        rows, columns=[*_IDENTITY, "date", "age_group", "measure", "value", "per_100k", "trend"]
    )
    return frame.astype({"value": float, "per_100k": float}).assign(date=pd.to_datetime(frame["date"]))
