"""The public tables that the weights are fitted on. docs/accuracy.md says where each comes from."""

import datetime as dt
from pathlib import Path

from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.sources.loading import load

SHARED = Path(__file__).resolve().parents[2] / "shared"
TIDY = SHARED / "data/tidy"
LAST_DAY = dt.date(2026, 12, 1)
PUBLISHERS = {
    "England": ("england-trusts-influenza", "england-trusts-covid", "england-trusts-beds"),
    "Ontario": ("ontario-influenza", "ontario-rsv", "ontario-covid"),
    "Belgium": ("belgium",),
    "Italy": ("italy",),
    "Germany": ("germany-influenza", "germany"),
    "OpenDengue": ("dengue",),
    "India": ("india",),
    "South Africa": ("south-africa",),
    "US": (
        "us-signals-influenza",
        "us-signals-rsv",
        "us-signals-covid",
        "us-influenza",
        "us-covid",
        "us-ili",
        "california",
        "new-york-hospitals",
    ),
}
NAMES = tuple(name for names in PUBLISHERS.values() for name in names)


def disease_of(name: str) -> str:
    """Dengue borrows the profile that has no winter season."""
    return next(
        (disease for disease in ("influenza", "rsv") if disease in name),
        "influenza" if "ili" in name else "covid-19",
    )


def table(name: str) -> tuple[Dataset, Watch]:
    watch = Settings(watch=(Watch(data=(str(TIDY / f"{name}.csv"),), disease=disease_of(name)),)).watch[0]
    return load(watch, LAST_DAY, LAST_DAY), watch
