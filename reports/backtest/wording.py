"""A backtest's scores as sentences and tables, for the page and the terminal alike."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from backtest.evaluation import score_key
from backtest.labels import MIN_BEDS, WARM_UP_DAYS
from backtest.scores import MIN_PATIENTS, TARGETS, Score
from backtest.simple_rules import GROWTH_FACTOR, OCCUPANCY_SHARE
from models.measures import LABELS, MEASURES, RESOURCES
from pipeline.wording.plain import capital
from pipeline.wording.rounding import day, plural

FEW_EVENTS = 10
FEW_REGIONS = 20
FEW_REGION_DAYS = 180  # in less, one warning makes a wild yearly rate
NOTHING = "-"
NAMES = {name: capital(LABELS[name]).removesuffix(" patients") for name in MEASURES}
NAMES["ventilator"] = "Ventilator"
NAMES |= {"beds_occupied": "General occupancy", "icu_beds_occupied": "ICU occupancy"}
FULLNESS = {
    "occupancy": "General beds over their limit",
    "icu_occupancy": "ICU over its limit",
    "paediatric_occupancy": "Children's beds over their limit",
}
STATEMENTS = {
    "rising": ("Rising", "it was"),
    "falling": ("Falling", "it was"),
    "near_the_top": ("Near the top", "at half of it or more"),
    "past_its_peak": ("Past its peak", "no higher one in 8 weeks"),
    "no_wave": ("No wave", "under half a wave's height"),
    "wave_warning": ("Wave warning", "a fifth of one in 6 weeks"),
}
BASELINES = {
    "week_on_week": f"Week on week +{GROWTH_FACTOR - 1:.0%}",
    "ears_c2": "EARS C2",
    "rt_alone": "Rt above 1 alone",
    "occupancy": f"Over {OCCUPANCY_SHARE:.0%} of capacity",
}


@dataclass(frozen=True)
class ScoreSection:
    """A finding in plain words, and the table behind it if there is one."""

    title: str
    summary: str
    headings: tuple[str, ...] = ()  # broken into lines for a narrow terminal
    rows: tuple[tuple[str, ...], ...] = ()


def scope(scores: Score) -> str:
    about = scores["about"]
    first, last = (day(dt.date.fromisoformat(about[key]), year=True) for key in ("first_date", "last_date"))
    rule = about["rule"] if about["rule"] == "paper" else f"{about['rule']}, {about['sensitivity']}"
    span = f"{plural(about['regions'], 'region')}, {first} to {last}."
    if about["signal"]:
        return f"{about['disease']}, {span} Wave rule: {rule}."
    return f"{about['disease']}, {span}" if "ward_forecast" in scores else span


def hindsight_note(scores: Score) -> str:
    if versions := scores["about"]["versions"]:
        return (
            f"Each day was replayed with the figures published by then, from {plural(versions, 'release')}."
        )
    return (
        "Each day was replayed without later days, but with final figures. Where figures are revised after "
        "they are first published, that flatters these scores."
    )


def warning_sections(scores: Score) -> list[ScoreSection]:
    beds = [resource for resource in RESOURCES if score_key(resource) in scores]
    return [
        *([_waves(scores)] if scores["about"]["signal"] else []),
        *([_statements(scores["statements"])] if "statements" in scores else []),
        *(_breaches(scores, resource) for resource in beds),
        *(_fullness(scores, kind) for kind in FULLNESS if kind in scores),
    ]


def forecast_sections(scores: Score) -> list[ScoreSection]:
    versioned = scores["about"]["versions"] > 0
    return [
        _forecasts(scores[key], target, versioned)
        for target in TARGETS
        if (key := f"{target}_forecast") in scores
    ]


def calibration(reliability: Score) -> str:
    """How far the stated probabilities can be taken at their word."""
    points = plural(100 * reliability["mean_gap"], "percentage point")
    gap = f"Over all days, stated and observed differ by {points}."
    # Calm days are easy and far outnumber the rest, so that average alone would flatter.
    if likely := [each for each in reliability["bins"] if each["stated"] >= 0.5]:
        days = sum(each["days"] for each in likely)
        stated, seen = (
            sum(each[key] * each["days"] for each in likely) / days for key in ("stated", "happened")
        )
        gap += (
            f" On the {plural(days, 'day')} at 50% or more, {stated:.0%} was stated and {seen:.0%} observed."
        )
    skill = reliability["brier_skill"]
    if skill is None:
        return f"{gap} The outcome was the same on every day, so this says little."
    return f"{gap} The error (Brier score) is {_against(1 - skill)} that of always stating the overall rate."


def _waves(scores: Score) -> ScoreSection:
    signal = scores["about"]["signal"]
    title = "Waves" if signal == "cases" else f"Waves, judged by the {signal} column"
    if not scores["wave"]:
        since = ", and over 3 weeks of releases" if scores["about"]["versions"] else ""
        return ScoreSection(title, f"Not scored: that needs over 11 weeks of history{since}.")
    return _warnings(title, scores, "wave", ("wave", "waves"), "took off")


def _breaches(scores: Score, resource: str) -> ScoreSection:
    title, key = f"{NAMES[resource]} capacity", score_key(resource)
    if not scores[key]:
        needs = f"a census, {MIN_BEDS} beds or more and over {WARM_UP_DAYS // 7} weeks of history"
        return ScoreSection(title, f"Not scored: that needs a region with {needs}.")
    return _warnings(title, scores, key, ("breach", "breaches"), "came")


def _statements(own: Score) -> ScoreSection:
    rows = tuple(
        (said, f"{own[name]['made']:,}", _share(own[name]["right"]), right_if)
        for name, (said, right_if) in STATEMENTS.items()
        if own[name]["made"]
    )
    if not rows:
        return ScoreSection("What it said", "Not scored: that needs six weeks of hindsight.")
    summary = "Each region's verdict of each week is set against what its figures went on to do."
    return ScoreSection("What it said", summary, ("Statement", "Made", "Right", "Right if"), rows)


def _fullness(scores: Score, kind: str) -> ScoreSection:
    own, today = scores[kind], scores["baselines"][kind]["full_today"]
    if not own:
        return ScoreSection(
            FULLNESS[kind], "Not scored: that needs the beds open, and four weeks of history."
        )
    summary = f"A warning stood on {_share(own['days_warned'])} of {plural(own['days'], 'day')}."
    if own["caught"] is not None:
        summary += f" It stood 3 to 7 days before {_share(own['caught'])} of the days over the limit."
    columns = {
        "Days\nwarned": "days_warned",
        "Full days\nforeseen": "caught",
        "Then over\nthe limit": "borne_out",
    }
    rows = tuple(
        (name, *(NOTHING if each[key] is None else _share(each[key]) for key in columns.values()))
        for name, each in {"surgewatch": own, "Over the limit today": today}.items()
    )
    return ScoreSection(FULLNESS[kind], summary, ("Method", *columns), rows)


def _warnings(title: str, scores: Score, key: str, nouns: tuple[str, str], verb: str) -> ScoreSection:
    own = scores[key]
    methods = {"surgewatch": own} | {BASELINES[name]: each for name, each in scores["baselines"][key].items()}
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "Warned by\nthe day": ("warned_0d", _share),
        "14 days\nahead": ("warned_14d", _share),
        "21 days\nahead": ("warned_21d", _share),
        "Median\nlead": ("median_lead", lambda days: NOTHING if days < 0 else f"{days:g} d"),
        "False\na year": ("false_per_region_year", "{:.2f}".format),
        "Calm days\nwarned": ("quiet_days_warned", _share),
    }
    columns = {heading: column for heading, column in columns.items() if own.get(column[0]) is not None}
    if not own["events"] and _too_short(scores):
        return ScoreSection(
            title, f"There was no {nouns[0]}, and the history is too short to judge warnings by."
        )
    rows = tuple(
        (
            name,
            *(text(each[field]) for field, text in columns.values()),
        )
        for name, each in methods.items()
    )
    summary = f"{_caught(own, nouns, verb)} {_false(own, scores['about']['regions'])}"
    return ScoreSection(title, summary, ("Method", *columns), rows)


def _too_short(scores: Score) -> bool:
    about = scores["about"]
    first, last = (dt.date.fromisoformat(about[key]) for key in ("first_date", "last_date"))
    return bool(about["regions"] * ((last - first).days - WARM_UP_DAYS) < FEW_REGION_DAYS)


def _caught(score: Score, nouns: tuple[str, str], verb: str) -> str:
    events = score["events"]
    if not events:
        return f"There was no {nouns[0]} to warn of."
    caught = round(score["warned_0d"] * events)
    counted = f"{caught:,} of {events:,}" if events < 1000 else f"{_share(score['warned_0d'])} of {events:,}"
    text = f"{counted} {nouns[events > 1]} {verb} under a warning"
    text += "." if events >= FEW_EVENTS else " (too few to judge a method by)."
    if score["median_lead"] >= 1:
        text += f" The typical notice was {plural(score['median_lead'], 'day')}."
    return text


def _false(score: Score, regions: int) -> str:
    per_year = score["false_per_region_year"]
    if not per_year:
        # Among thousands of regions, a few false warnings round to none a year.
        return "No warning was false." if regions < FEW_REGIONS else "Next to no warning was false."
    months = 12 / per_year
    if months >= 24:
        gap = plural(months / 12, "year")
    else:
        gap = plural(months, "month") if months >= 2 else plural(52 / per_year, "week")
    return f"A region had a false warning about once in {gap}."


def _forecasts(by_horizon: Score, target: str, versioned: bool) -> ScoreSection:
    title = f"{NAMES[target]} forecast"
    if not by_horizon:
        needs = f"over {WARM_UP_DAYS // 7} weeks of history and counts of {MIN_PATIENTS} or more"
        mondays = " Daily figures also need releases that end on a Monday." if versioned else ""
        return ScoreSection(title, f"Not scored: that needs {needs}.{mondays}")
    rows = tuple(
        (
            f"{horizon.removesuffix('d')} days",
            f"{score['forecasts']:,}",
            NOTHING if score["relative_wis"] is None else f"{score['relative_wis']:.2f}",
            _share(score["cover_50"]),
            _share(score["cover_95"]),
        )
        for horizon, score in by_horizon.items()
    )
    headings = ("Ahead", "Forecasts", "Error\n(flat = 1)", "In 50%\ninterval", "In 95%\ninterval")
    horizon = "14d" if "14d" in by_horizon else next(iter(by_horizon))
    return ScoreSection(title, _accuracy(by_horizon[horizon], horizon.removesuffix("d")), headings, rows)


def _accuracy(score: Score, days: str) -> str:
    text = f"The 95% interval for {days} days ahead held {_share(score['cover_95'])} of outcomes."
    if score["relative_wis"] is not None:
        text += f" The error was {_against(score['relative_wis'])} that of assuming no change."
    if score["forecasts"] < FEW_EVENTS:
        text += f" That is of {plural(score['forecasts'], 'forecast')}: too few to judge by."
    if score["answered"] < 0.995:
        missed = _share(1 - score["answered"])
        text += f" For {missed} of weeks no forecast was made, and the flat one is scored in its place."
    return text


def _against(ratio: float) -> str:
    if abs(ratio - 1) < 0.005:
        return "the same as"
    return f"{abs(ratio - 1):.0%} {'below' if ratio < 1 else 'above'}"


def _share(share: float) -> str:
    return f"{share:.0%}"
