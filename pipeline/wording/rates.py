"""The signal per 100,000 people, so that regions of any size compare."""

from models.measures import COUNTS, INDICES
from models.panel import WEEK_DAYS
from pipeline.results import RegionResult


def per_100k(result: RegionResult) -> float | None:
    """The factor from one row's figure to its rate: a week's for a count. None where there is no rate."""
    if not result.population or result.signal is None or result.signal in INDICES:
        return None
    rows = WEEK_DAYS / result.step_days if result.signal in COUNTS else 1
    return 100_000 * rows / result.population


def rate_text(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 99.95 else f"{rate:.1f}" if rate >= 0.995 or not rate else f"{rate:.2g}"
