"""Reasons about Rt, waves, intensity and peaks."""

from __future__ import annotations

import math
from collections.abc import Callable
from types import SimpleNamespace as Facts

from models.features.states import HOLD_DAYS
from models.measures import DECLARED, INDICES, LABELS, RESOURCES
from models.smoothed_rt import FEWEST_DAYS

_MIDDLING_WEIGHT = 0.35
_INDICATORS = {
    "variance": "variance (the size of swings in the counts)",
    "autocorrelation": "autocorrelation (how long swings last)",
    "dispersion": "dispersion (swings relative to the level)",
}


def _amount(x: Facts) -> str:
    if x.signal in INDICES:
        unit = DECLARED[x.signal].unit
        return f"{x.label} {x.weekly:.3g}{unit if unit == '%' else f' {unit}'.rstrip()} in the last week"
    text = f"{round(x.weekly):,} {x.label.removesuffix('s') if round(x.weekly) == 1 else x.label}"
    return text if x.signal in RESOURCES else f"{text} in the last week"


def _change(growth: float) -> str:
    if (factor := math.exp(growth)) >= 3:
        return f"up {factor:.0f}-fold a week"
    percent = round(100 * (factor - 1))
    return f"{'up' if percent > 0 else 'down'} {abs(percent)}% a week" if percent else "level"


def _indicator(x: Facts) -> str:
    where = "" if x.weight * x.trend > 0 else " across the regions"
    return f"{_INDICATORS[x.name]} {'rising' if x.weight > 0 else 'falling'}{where}"


def _level(x: Facts) -> str:
    height = "a low level with room to grow" if x.weight > 0 else "already a high level"
    return f"{_amount(x)}, {height if abs(x.weight) > _MIDDLING_WEIGHT else 'a middling level'}"


def _leading(x: Facts) -> str:
    relation = "running ahead of" if x.weight > 0 else "lagging behind"
    return f"{' and '.join(LABELS[name] for name in x.leading)} {relation} {x.label}"


def _neighbours(x: Facts) -> str:
    text = f"{x.label} across all regions {_change(x.pooled_growth)}"
    if x.pooled_growth * x.weight > 0 or not abs(x.slow_acceleration) > 0:
        return text
    return f"{text}, {'more' if x.slow_acceleration * x.pooled_growth > 0 else 'less'} than before"


SENTENCES: dict[str, str | Callable[[Facts], str]] = {
    "no_signal": "There are no usable counts or patients in beds.",
    "no_disease": "No disease is counted.",
    "judged_by_disease": "Waves are judged for each disease on its own.",
    "signal_stopped": lambda x: f"There has been no usable figure for {x.label} for over {HOLD_DAYS} days.",
    "judged_on_old_report": lambda x: (
        f"{x.first or ''} Judged on {x.label} to {x.date}, the last usable report.".strip()
    ),
    # Rt
    "generation_time": "Rt takes the time between one infection and the next as {days:g} days.",
    "rt_needs_two_weeks": "Rt needs two weeks of {label}.",
    "rt_after_a_gap": lambda x: (
        f"New {x.label} after a gap: {_amount(x)}, and none in the week before to have caused them."
    ),
    "rt_too_few": lambda x: f"Too few to estimate Rt: {_amount(x)}.",
    "rt_too_fast": lambda x: (
        f"{_amount(x)}, too many to have come from the {x.week_before:,.0f} of the week before."
    ),
    "epyestim_needs_days": "epyestim needs daily counts, so only the real-time Rt is used.",
    "epyestim_failed": "epyestim failed on these counts.",
    "epyestim_implausible": "epyestim gives no plausible Rt for these counts.",
    "epyestim_too_short": f"epyestim needs {FEWEST_DAYS} unbroken days since the first case.",
    "epyestim_too_few": "There are too few recent cases for epyestim.",
    # The wave's level
    "wave_needs_two_weeks": "A wave cannot be judged without two unbroken weeks of {label}.",
    "warning_held": "Growth has paused, but the warning stands until the rise has clearly ended.",
    "wave_still_high": "It stays on watch until it is well below its peak.",
    "too_low_to_matter": "It is still too low to matter in the next few weeks.",
    "report_in_doubt": "The newest report is far higher. It is a real rise or "
    "a reporting fault: the next will tell.",
    "rt_not_above_1": "Rt is not above 1.",
    "weak_evidence": "The evidence is not strong enough for a warning.",
    "none_last_week": "No {label} in the last week.",
    "too_few": lambda x: f"Only {_amount(x)}: too few to call a wave.",
    "too_few_per_head": lambda x: (
        f"Only {_amount(x)} among {x.population / 1e6:,.0f} million people: too few to call a wave."
    ),
    "rise_not_yet_seen": "A rise is likely, but the counts do not show it yet.",
    "no_population": "No population is given, so counts are not judged per head.",
    # Its evidence
    "driver_growth": lambda x: f"{x.label} {_change(x.growth)}",
    "driver_neighbours": _neighbours,
    "driver_leading": _leading,
    "driver_level": _level,
    "driver_steady": "{label} within their usual ups and downs",
    "driver_indicator": _indicator,
    # Intensity and the peak
    "short_history": "There is too little history to say how high this is: "
    "it takes {weeks} weeks, or thresholds in the config.",
    "no_earlier_seasons": "Without two earlier seasons, it is compared with "
    "the highest earlier week since {since}.",
    "peak_in_holidays": "Reports around the holidays are unreliable, so it is too early to tell.",
    "no_wave": "There is no wave to have a peak.",
    "peak_too_early": "It is too early to tell: the peak may be eight weeks or more away.",
    "not_all_counted": "The ward patients of each disease are not all counted.",
}
