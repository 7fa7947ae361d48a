"""How good the warnings of a full hospital were. docs/backtest.md defines each measure."""

import numpy as np
import pandas as pd

from backtest.reliability import calibration
from backtest.replay import Replay
from backtest.scores import Score, share_of
from models.measures import OCCUPANCY_COLUMNS, OCCUPANCY_KINDS, BedKind

WARM_UP_DAYS = 21
LEAD_DAYS = 3, 7  # enough to open beds, and near enough to foresee


def outcomes(replayed: Replay, kind: BedKind) -> pd.DataFrame:
    """Each stated chance, with whether the limit was reached on that day (`over`) and at its origin.

    The beds are those that were planned. Beds opened in answer to the patients do not make a warning false.
    """
    occupied, beds_open = OCCUPANCY_COLUMNS[kind]
    truth = replayed.truth.reindex(columns=["region", "date", occupied, beds_open]).set_index(
        ["region", "date"]
    )
    opened = truth[beds_open].where(truth[beds_open] > 0).groupby("region").ffill()
    rows = replayed.limits[replayed.limits["target"] == occupied]
    rows = rows[
        rows["origin"]
        >= rows.groupby("region")["origin"].transform("min") + pd.Timedelta(days=WARM_UP_DAYS - 7)
    ]

    def over(dates: "pd.Series[pd.Timestamp]", beds: "pd.Series[float]") -> "pd.Series[float]":
        days = pd.MultiIndex.from_arrays([rows["region"], dates])
        excess = truth[occupied].reindex(days).set_axis(rows.index) - rows["limit"] * beds
        return (excess > -1e-9).astype(float).where(excess.notna())

    at_origin = opened.reindex(pd.MultiIndex.from_frame(rows[["region", "origin"]])).set_axis(rows.index)
    warned = replayed.daily.set_index(["region", "date"])[OCCUPANCY_KINDS[kind]]
    return rows.assign(
        over=over(rows["origin"] + pd.to_timedelta(rows["horizon"], unit="D"), rows["beds_open"]),
        over_at_origin=over(rows["origin"], at_origin.fillna(rows["beds_open"])),
        warned=warned.reindex(pd.MultiIndex.from_frame(rows[["region", "origin"]])).to_numpy(),
    ).dropna()


def score_fullness(judged: pd.DataFrame) -> tuple[Score, Score, Score]:
    """From `outcomes`: the warnings, the rule "it is unusually full today", and the stated chances."""
    ahead = judged[judged["horizon"].between(*LEAD_DAYS)]
    if ahead.empty:
        return {}, {}, {}
    over, first = ahead["over"].to_numpy() == 1, ~ahead.duplicated(["region", "origin"]).to_numpy()

    def scored(rule: str) -> Score:
        on = ahead[rule].to_numpy() == 1
        return {
            "days": int(first.sum()),
            "days_over_limit": share_of(over),
            "days_warned": share_of(on[first]),
            "caught": share_of(on[over]),
            "borne_out": share_of(over[on]),
        }

    chances = calibration(np.asarray(judged["p_over_limit"]), np.asarray(judged["over"]))
    return scored("warned"), scored("over_at_origin"), chances
