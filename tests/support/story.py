"""Where a result's figures and its sentence disagree. It shares no rule with the wording."""

import re

from pipeline.wording.result_json import region_json
from pipeline.wording.sentences import status

ALERTS = ("watch", "warning")
RISING, FALLING = ("growing", "likely_growing"), ("declining", "likely_declining")
TRENDS = (
    (0.9, "growing"),
    (0.75, "likely_growing"),
    (0.25, "steady"),
    (0.1, "likely_declining"),
    (0, "declining"),
)
CLEARLY = 1.5  # a forecast that moves by this factor in two weeks is plain to any reader


def contradictions(result):
    """Between the words and the figures. These must hold whatever the statistics say."""
    found, said = region_json(result), status(result, "wave")
    if found["failure"] or not found["signal"]:
        return []
    wave, trend, height, move = (
        found["wave"]["level"],
        found["trend"],
        found["intensity"]["level"],
        _move(found),
    )
    judged = wave != "unknown" and not found["stale"]

    def says(pattern):
        return re.search(pattern, said.split("no wave warning")[0].split("not judged")[0]) is not None

    calm = judged and wave == "none" and height in ("baseline", "low") and trend not in RISING and move <= 0
    rules = {
        "an all clear that is not low and calm": says("no sign of a wave") and not calm,
        "an all clear against the odds": says("no sign of a wave")
        and (found["wave"]["probability"] or 0) > 0.51,
        "rising without a rising trend": says("rising|doubling") and trend not in RISING,
        "falling without a falling trend": says("falling|halving") and trend not in FALLING,
        "a rise goes unsaid": trend in RISING and not says("rising|doubling"),
        "a height goes unsaid": height in ("high", "very_high") and not says(height.replace("_", " ")),
        "high with no alert": height in ("high", "very_high") and found["level"] not in (*ALERTS, "critical"),
        "a warning that is not the level": says("wave warning") != (wave == "warning"),
        "a pace against the forecast": (says("doubling") and move < 0) or (says("halving") and move > 0),
        "a turn goes unexplained": judged
        and trend in RISING
        and move < 0
        and not says("expected to turn down"),
        "a coming rise goes unsaid": judged
        and trend not in RISING
        and move > 0
        and not says("expected to rise"),
        "a warning on a fall goes unexplained": wave == "warning" and trend in FALLING and not says("held"),
        "signs of a wave in a fall": says("signs of") and trend in FALLING,
        "an all clear in a wave": says("no sign of a wave")
        and found["phase"] in ("rising", "peak", "declining"),
        "past the peak, yet rising": says("past the peak") and (trend in RISING or move > 0),
        "a weak warning goes unexplained": wave == "warning"
        and (found["wave"]["probability"] or 1) < 0.49
        and not says("held"),
        "a peak that could be anything is dated": says("peak expected")
        and found["peak"]["height"]["upper"] > 4 * found["peak"]["height"]["lower"],
        "a peak to come in a fall": says("peak expected") and (trend in FALLING or move < 0),
    }
    return [f"{rule}: {said}" for rule, broken in rules.items() if broken]


def disagreements(result):
    """Among the figures of a result that the analysis made."""
    found = region_json(result)
    rt, wave = found["rt"], found["wave"]
    if rt["p_above_1"] is None or found["trend"] == "unknown":
        return []
    near = {
        next(name for cut, name in TRENDS if max(rt["p_above_1"] + slack, 0) >= cut)
        for slack in (-1e-4, 1e-4)
    }
    growth = rt["growth_per_day"]["median"]
    rules = {
        "the trend is not that of Rt's chance": found["trend"] not in near,
        "Rt is against the trend": (found["trend"] in RISING and rt["median"] < 1)
        or (found["trend"] in FALLING and rt["median"] > 1),
        "growth is against Rt": growth * (rt["median"] - 1) < -1e-4,
        "a sure rise with no alert, and no reason": (wave["probability"] or 0) > 0.85
        and wave["level"] == "none"
        and not wave["reason"],
        "a warning in a sure fall, with no reason": wave["level"] == "warning"
        and found["trend"] == "declining"
        and not wave["reason"],
    }
    return [rule for rule, broken in rules.items() if broken]


def _move(found):
    """1 or -1 for a clear move of the forecast. Counts must also move by a few."""
    if not (found["forecast"] and found["latest"]):
        return 0
    now, then = found["latest"]["week_mean"], found["forecast"]["quantiles"]["0.5"][1]
    if abs(then - now) < 3:
        return 0
    return 1 if then > CLEARLY * now else -1 if then < now / CLEARLY else 0
