"""A small installation: one table, one config and a webhook, run day by day without Prefect."""

import datetime as dt
from pathlib import Path

import pandas as pd

from flows.daily import daily_run
from flows.run import Run
from pipeline.config.load import Selection, load_settings
from pipeline.store.database import open_store

DAY = dt.date(2021, 3, 1)
ONE_DAY = dt.timedelta(days=1)
TOKEN = "T000/B000/a1b2c3d4e5f6g7h8i9j0"


def census_table(last_day, full=("North",), regions=("North", "South"), first_day=DAY - 40 * ONE_DAY, icu=20):
    """A level ICU census, with fewer beds than patients in the `full` regions and plenty elsewhere."""
    dates = pd.date_range(first_day, last_day)
    rows = [(date, name, icu, icu - 2 if name in full else 500) for name in regions for date in dates]
    return pd.DataFrame(rows, columns=["date", "region", "icu", "icu_capacity"])


class Site:
    def __init__(self, folder: Path, hook):
        self.folder, self.hook = folder, hook
        self.table, self.config, self.out = folder / "beds.csv", folder / "surgewatch.toml", folder / "out"
        self.configure()
        self.publish(DAY)

    def configure(self, more="", data="beds.csv"):
        self.config.write_text(f'out = "out"\n[rt]\nsecond_opinions = 0\n[[watch]]\ndata = "{data}"\n{more}')

    def publish(self, last_day, **shape):
        """In one step, since a scheduled run may be reading."""
        draft = self.table.with_suffix(".draft")
        census_table(last_day, **shape).to_csv(draft, index=False)
        draft.replace(self.table)

    @property
    def settings(self):
        return load_settings(Selection(config=self.config), need_input=False)

    def run(self, today=DAY, **more):
        return daily_run(Run(self.settings, today, **more))

    def heard(self):
        """What the webhook has accepted since the last call: a sorted list per message."""
        taken = list(self.hook.requests)
        del self.hook.requests[: len(taken)]  # another may have come meanwhile
        return [sorted((a["event"], a["kind"], a["region"] or "") for a in r.json["alerts"]) for r in taken]

    def rows(self, query):
        with open_store(self.settings).transaction() as connection:
            return [tuple(row) for row in connection.exec_driver_sql(query)]
