"""The track record in words and tables of plain text."""

from collections.abc import Iterable, Sequence

from backtest.record import Counts, Misses, Record, ScoreKey
from backtest.record_alerts import Spell
from backtest.scores import Tally
from models.measures import DECLARED, INDICES, LABELS, OCCUPANCY_COLUMNS
from pipeline.wording.names import KIND_NAMES
from pipeline.wording.plain import Table, capital, clauses
from pipeline.wording.rounding import count, day, plural
from pipeline.wording.units import with_noun

TOLD_DAYS = (14, 7, 1)  # the first of these horizons at which anything has settled is put in words
FEW = 10  # forecasts: too few to judge by
TITLES = {False: "Forecasts as issued", True: "Replayed: runs for past days"}
PAST_DAYS_NOTE = "Runs for past days were made afterwards, often on revised data, so they may flatter."
NO_CHANGE_NOTE = (
    '"No change" carries the latest figure on, with a range from the past year\'s changes. '
    "The error compared is the weighted interval score of the logarithm."
)
_ALL_CAUSE = {occupied for occupied, _ in OCCUPANCY_COLUMNS.values()}
_WARNINGS_ONLY = "The oldest runs kept a forecast only where it came with a warning."


def overview(record: Record) -> list[str]:
    """A paragraph for each sort of run."""
    paragraphs = []
    for historical, counts in ((False, record.live), (True, record.past_days)):
        if counts.days:
            scores = [(key, tally) for key, tally in record.scores.items() if key.historical == historical]
            lines = [_counted(counts, historical), _judged(scores), PAST_DAYS_NOTE * historical]
            paragraphs.append(" ".join(filter(None, lines)))
    if not paragraphs:
        return ["No run has reached a result yet. The record begins with the first."]
    if record.simulated:
        paragraphs.append("Simulated data is made anew for each day, so its forecasts are never checked.")
    return paragraphs + [_WARNINGS_ONLY] * record.warnings_only


def _counted(counts: Counts, historical: bool) -> str:
    first, last = (day(end(counts.days), year=True) for end in (min, max))
    when = first if first == last else f"{plural(len(counts.days), 'day')} from {first} to {last}"
    made = f"replayed for {when}" if historical else f"issued on {when}"
    return f"{plural(counts.issued, 'forecast')} {made}; {count(counts.settled)} can be checked so far."


def _judged(scores: Sequence[tuple[ScoreKey, Tally]]) -> str:
    for days in TOLD_DAYS:
        tally = sum((tally for key, tally in scores if key.horizon_days == days), Tally())
        if tally.forecasts:
            return score_sentence(tally, days)
    return ""


def ahead(days: int) -> str:
    return f"{plural(days // 7, 'week') if days >= 7 else plural(days, 'day')} ahead"


def score_sentence(tally: Tally, days: int) -> str:
    return f"Looking {ahead(days)}, {_verdict(tally)}."


def _verdict(tally: Tally) -> str:
    """Such as "the 95% range held 18 of 20 times; 25% less error than no change"."""
    held = f"the 95% range held {count(tally.inside_95)} of {plural(tally.forecasts, 'time')}"
    compared = _against_no_change(tally)
    joint = "as" if compared.startswith("the same") else "than"
    return clauses(
        held, compared and f"{compared} {joint} no change", "too few to judge by" * (tally.forecasts < FEW)
    )


def _against_no_change(tally: Tally) -> str:
    if (ratio := tally.relative_wis) is None:
        return ""
    if round(ratio, 2) == 1:
        return "the same error"
    return f"{abs(1 - ratio):.0%} {'less' if ratio < 1 else 'more'} error"


def score_tables(record: Record) -> list[Table]:
    columns = ("Forecast of", "Ahead", "Checked", "Typical miss", "In 50% range", "In 95% range")
    tables = []
    for historical, title in TITLES.items():
        keys = [key for key in record.scores if key.historical == historical]
        keys.sort(key=lambda key: (key.target not in _ALL_CAUSE, key.watch, key.target, key.horizon_days))
        names = [_subject(key, keys) for key in keys]
        rows = tuple(
            (name * (name != above), *_score_row(key, record.scores[key]))
            for key, name, above in zip(keys, names, ["", *names], strict=False)
        )
        if rows:
            tables.append(Table(title, (*columns, "Against no change"), rows).without_blank_columns())
    return tables


def _subject(key: ScoreKey, keys: Sequence[ScoreKey]) -> str:
    """The measure, with as much of its disease or watch as tells it from the others."""
    others = [each for each in keys if each.watch != key.watch]
    alike = [each for each in others if each.target == key.target]
    if key.target in _ALL_CAUSE:
        whose = key.watch * bool(alike)
    else:
        whose = (
            key.watch if any(each.disease == key.disease for each in alike) else key.disease * bool(others)
        )
    return f"{whose}: {LABELS[key.target]}" if whose else capital(LABELS[key.target])


def _score_row(key: ScoreKey, tally: Tally) -> tuple[str, ...]:
    return (
        ahead(key.horizon_days).removesuffix(" ahead"),
        count(tally.forecasts),
        "" if tally.error_percent is None else f"{tally.error_percent:.0f}%",
        f"{tally.inside_50 / tally.forecasts:.0%}",
        f"{tally.inside_95 / tally.forecasts:.0%}",
        _against_no_change(tally),
    )


def alerts_table(spells: Iterable[Spell]) -> Table | None:
    rows = tuple(map(_alert_row, spells))
    columns = ("Where", "Alert", "From", "To", "At the start", "Highest since", "Run")
    return Table("Warnings, and what followed", columns, rows).without_blank_columns() if rows else None


def _alert_row(spell: Spell) -> tuple[str, ...]:
    names = {str(kind): name for kind, name in KIND_NAMES.items()}
    kind = names.get(spell.kind) or LABELS[spell.kind].removesuffix(" occupied")
    before, highest = (_figure(value, spell.target) for value in (spell.before, spell.highest))
    if spell.highest is not None and spell.highest_on:
        highest += f" on {day(spell.highest_on)}"
        if spell.limit is not None:
            highest += f" (limit {count(spell.limit)})"
    return (
        spell.label,
        capital(
            f"{kind} {spell.first_level}"
            + f", then {spell.level}" * (spell.level.rank > spell.first_level.rank)
        ),
        day(spell.first_day, year=True),
        day(spell.last_day, year=spell.last_day.year != spell.first_day.year),
        with_noun(spell.target, before) if before and spell.kind == "wave" and spell.target else before,
        highest or "not yet known",
        "replayed" * spell.historical,
    )


def _figure(value: float | None, target: str | None) -> str:
    if value is None:
        return ""
    return (
        f"{value:,.3g}" + "%" * (DECLARED[target].unit == "%")
        if target in INDICES and value < 999
        else count(value)
    )


def misses_sentence(misses: Misses) -> str:
    """To stand beside a new forecast."""
    side = "outside" if misses.above and misses.below else "above" if misses.above else "below"
    return (
        f"Recent forecasts have missed: {misses.above + misses.below} of the last {misses.forecasts} weeks "
        f"ended {side} the 95% range forecast a week before. Treat this one with caution."
    )
