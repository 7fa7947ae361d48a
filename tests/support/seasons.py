"""A real table, assessed week after week as a reader would have had it."""

import pandas as pd

import surgewatch
from alerts.episodes.findings import findings_of
from alerts.episodes.review import Ledger, review

FIRST_WEEKS = 3  # before which there is nothing to judge


def tables_in(folder):
    """Those of counts, and not the forecasts of others that lie beside them."""
    return [path for path in sorted(folder.glob("*.csv")) if "date" in pd.read_csv(path, nrows=0)]


def weeks_of(path):
    """Every seventh day on which the table has something new, back from its last."""
    table = pd.read_csv(path, usecols=lambda name: name in ("date", "published"))
    known = pd.to_datetime(table.get("published", table["date"]))
    weeks_back = sorted(set((known.max() - known).dt.days // 7), reverse=True)
    return [(known.max() - pd.Timedelta(weeks=back)).date() for back in weeks_back[FIRST_WEEKS:]]


def assessed(path, days):
    disease = next((name for name in ("influenza", "rsv") if name in path.stem), "covid-19")
    for day in days:
        yield surgewatch.assess(path, disease=disease, as_of=day)._assessment


def with_news(assessments):
    """Each assessment with the notices that it gives rise to, after those before it."""
    episodes = {}
    for each in assessments:
        ledger = Ledger(list(episodes.values()), last_id=max(episodes, default=0))
        found = review(ledger, findings_of(each, ledger.open_subjects), each.as_of, each.settings)
        episodes |= {episode.id: episode for episode in (*found.begun, *found.changed)}
        yield each, found.notices
