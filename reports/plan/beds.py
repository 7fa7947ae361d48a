"""The answer of `plan beds`: a hospital's next fourteen days, with and without a change."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from models.measures import BedKind
from pipeline.planning.beds import BedChanges, BedScenario
from pipeline.results import Assessment, Occupancy, RegionResult
from pipeline.wording import hospital as words
from pipeline.wording import names
from pipeline.wording.plain import capital, listed, sentence
from pipeline.wording.result_json import occupancy_json
from pipeline.wording.rounding import count, day, plural, short_percent, weekday
from reports.charts.chart import Chart
from reports.daily.hospital import occupancy_chart
from reports.plan.sheet import Row, Sheet, SheetColumn, SheetTable, flat


def beds_sheet(assessment: Assessment, plan: BedScenario) -> Sheet:
    before = plan.hospital
    after = replace(before, occupancy=plan.occupancy)
    moved = [kind for kind, beds in plan.occupancy.items() if beds is not before.occupancy[kind]]
    kinds: Sequence[BedKind] = moved or ["beds"]
    rows = {kind: list(_rows(before.occupancy[kind], plan.occupancy[kind])) for kind in kinds}
    return Sheet(
        "beds",
        f"{capital(names.place(before))}: the next 14 days of beds",
        f"From the figures of {day(before.data_through or assessment.as_of)}. {_told(plan.changes)}",
        [line for kind in kinds for line in _findings(before, after if moved else None, kind)],
        [_table(kind, rows[kind], bool(moved)) for kind in kinds],
        [chart for kind in kinds for chart in _charts(before, after if moved else None, kind)],
        list(_notes(plan)),
        {
            "as_of": assessment.as_of,
            "region": before.region,
            "baseline": {kind: occupancy_json(beds) for kind, beds in before.occupancy.items()},
            "scenario": {kind: occupancy_json(beds) for kind, beds in plan.occupancy.items()},
        },
        {"-daily": flat([{"pool": kind, **row} for kind in kinds for row in rows[kind]])},
        list(dict.fromkeys(assessment.sources.values())),
    )


def _told(changes: BedChanges) -> str:
    told = [
        *(
            f"{plural(abs(n), 'bed')} {'opened' if n >= 0 else 'closed'} from {day(d)}"
            for d, n in changes.opened
        ),
        *(f"{plural(n, 'more patient')} discharged on {day(date)}" for date, n in changes.discharged),
        *(f"{times:g} times the admissions forecast for {name}" for name, times in changes.scaled.items()),
    ]
    return f"The change: {listed(told)}." if told else "Nothing is changed."


def _findings(before: RegionResult, after: RegionResult | None, kind: BedKind) -> Iterator[str]:
    if before.stale:
        yield "These figures are old, so this is no plan for today."
    for title, result in (("With the change", after), ("As things stand", before)):
        if result is not None:
            ahead = words.ahead(result.occupancy[kind])
            yield f"{title}, {words.BED_NAMES[kind]}: {ahead}. {words.extra_beds_sentence(result, kind)}"


def _rows(before: Occupancy, after: Occupancy) -> Iterator[Row]:
    assert before.forecast is not None
    for at, date in enumerate(before.forecast.dates):
        row: dict[str, object] = {"date": date}
        for name, beds in (("baseline", before), ("scenario", after)):
            free = words.free_ahead(beds)[at]
            row |= {
                f"{name}_patients": beds.open_ahead[at] - free,
                f"{name}_open": beds.open_ahead[at],
                f"{name}_free": free,
                f"{name}_p_over_limit": beds.p_over_limit[at],
                f"{name}_extra_beds": beds.extra_beds[at],
            }
        yield row


def _table(kind: BedKind, rows: Sequence[Row], compared: bool) -> SheetTable:
    def column(key: str, title: str) -> SheetColumn:
        form = short_percent if key == "p_over_limit" else "{:,.0f}".format

        def cell(row: Row) -> str:
            return " > ".join(dict.fromkeys(form(row[f"{name}_{key}"]) for name in ("baseline", "scenario")))

        return SheetColumn(f"baseline_{key}", title, cell, whole_row=True)

    titles = {"patients": "Patients", "open": "Open", "free": "Free"}
    titles |= {"p_over_limit": "Chance of the limit", "extra_beds": "Extra beds"}
    days = SheetColumn("date", "Day", lambda date: f"{weekday(date)} {day(date)}", number=False)
    title = capital(words.BED_NAMES[kind]) + ": as things stand > with the change" * compared
    return SheetTable(title, [days, *(column(*each) for each in titles.items())], rows)


def _charts(before: RegionResult, after: RegionResult | None, kind: BedKind) -> Iterator[Chart]:
    for title, result in (("with the change", after), ("as things stand", before)):
        if result is not None and (chart := occupancy_chart(result, kind)):
            yield replace(chart, title=f"{capital(words.BED_NAMES[kind])} in use, {title}")


def _notes(plan: BedScenario) -> Iterator[str]:
    yield "This is arithmetic on the daily forecast. Patients and free beds are its medians."
    if plan.changes.opened:
        yield "Beds that open or close do not change the number of patients."
    if plan.changes.discharged:
        source = "as the sheet's flow implies" if plan.stay_is_measured else "which is assumed"
        yield (
            "The extra discharges happen once, and nobody comes back. Those patients would have left in "
            f"time, so the gain fades with a mean stay of {count(plan.stay_days)} days, {source}."
        )
    for name, days in plan.disease_stay_days.items():
        yield sentence(
            f"new admissions with {name} are scaled from now on, and stay {days:g} days on average. "
            "Each takes a bed of its own: no other patient's care is put off to make room"
        )
    yield words.DEMAND_NOTE
