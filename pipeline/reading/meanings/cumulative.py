"""From running totals to the counts that are new in each period."""

from collections.abc import Sequence

import pandas as pd

_RECENT_REPORTS = 7
_USUAL_TIMES, _USUAL_MARGIN = 3.0, 15.0  # one period's count is within this of the highest recent one


def new_from_totals(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Replace each of `columns`, a running total, by its rise since the region's last known total.

    `frame` has `region` and `date`, one row for each pair, in any order. A day without a total stays
    missing, and the next total carries what was added meanwhile. A region's first total has nothing
    before it, so it is missing too. A fall stays negative, unless the total has restarted, as for a new
    season. No value depends on a later row.
    """
    ordered = frame.reset_index(drop=True).sort_values(["region", "date"], kind="stable")
    rises = {}
    for column in columns:
        known = ordered[ordered[column].notna()]
        total, region = known[column].astype(float), known["region"]
        before = total.groupby(region, observed=True).shift()
        most = _most_in_a_period(total - before, region)
        restarted = _restarted(total, before, most)
        # A total that is back at its old height at once had not restarted, but was mistyped.
        old = before.where(restarted).groupby(region, observed=True).shift()
        back = (total >= old) & (total - before > most)
        rise = (total - before).mask(restarted, total).mask(back, (total - old - before).clip(lower=0))
        rises[column] = rise.reindex(range(len(frame))).to_numpy()
    return frame.assign(**rises)


def _most_in_a_period(rise: "pd.Series[float]", region: "pd.Series[str]") -> "pd.Series[float]":
    """From the rises before each row. Rows are in the order of their dates."""
    by_region = rise.groupby(region, observed=True)
    recent = pd.concat([by_region.shift(lag + 1) for lag in range(_RECENT_REPORTS)], axis=1)
    return _USUAL_TIMES * recent.max(axis=1) + _USUAL_MARGIN


def _restarted(
    total: "pd.Series[float]", before: "pd.Series[float]", most: "pd.Series[float]"
) -> "pd.Series[bool]":
    """Fallen by over half, from more than and to no more than what one period might bring."""
    return (total > 0) & (total < before / 2) & (total <= most) & (before > most)


def new_from_versioned_totals(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """As `new_from_totals`, with each version of a total set against the day before as then known.

    Revising a total changes the next day's count too, which thereby gets a version of its own.
    """
    days = frame[["region", "date"]].drop_duplicates().sort_values(["region", "date"])
    days["following"] = days.groupby("region", observed=True)["date"].shift(-1)
    before = frame[["region", "date", "published", *columns]].merge(days.dropna(), on=["region", "date"])
    before["date"] = before.pop("following")
    keys = pd.concat([table[["region", "date", "published"]] for table in (frame, before)]).drop_duplicates()
    now = versions_known(keys, frame)
    earlier = versions_known(now[["region", "date", "published"]], before, keep_unknown=True)
    first = ~now.duplicated(["region", "date"])
    rises = {}
    for name in columns:
        rise = now[name] - earlier[name]
        most = _most_in_a_period(rise[first], now["region"][first]).fillna(0).reindex(now.index).ffill()
        rises[name] = rise.mask(_restarted(now[name], earlier[name], most), now[name])
    return now.assign(**rises)


def versions_known(keys: pd.DataFrame, frame: pd.DataFrame, keep_unknown: bool = False) -> pd.DataFrame:
    """For each region, date and `published` of `keys`, in order, the newest row of `frame` known by then."""

    def timed(table: pd.DataFrame) -> pd.DataFrame:
        known = table["published"].fillna(pd.Timestamp("1800"))  # such a row is known from the start
        return table.assign(known=known).sort_values("known", kind="stable")

    rows = timed(frame).drop(columns="published").assign(found=True)
    merged = pd.merge_asof(timed(keys), rows, on="known", by=["region", "date"])
    merged = merged if keep_unknown else merged[merged["found"].notna()]
    return merged.sort_values(["region", "date", "known"], ignore_index=True).drop(columns=["known", "found"])
