"""The track record as one page."""

from pathlib import Path

from backtest.record import Record, RegionRecord
from reports.charts.chart import Chart
from reports.files import staged
from reports.page import render
from reports.record import wording
from reports.record.charts import record_chart

PAGE = "record.html"
MOST_ALERTS = 200


def record_html(record: Record) -> str:
    drawn = [(region.bulletins[-1].label, _charts(region)) for region in record.drawn]
    return render(
        "record.html",
        "Track record",
        record.sources,
        record=record,
        overview=wording.overview(record),
        scores=wording.score_tables(record),
        no_change_note=wording.NO_CHANGE_NOTE,
        alerts=wording.alerts_table(record.alerts[:MOST_ALERTS]),
        regions=[(label, charts) for label, charts in drawn if charts],
    )


def write_record(record: Record, folder: Path) -> Path:
    with staged(folder) as drafts:
        (drafts / PAGE).write_text(record_html(record), encoding="utf-8", newline="\n")
    return folder / PAGE


def _charts(region: RegionRecord) -> list[Chart]:
    charts = (
        record_chart(series, region.of_sort(historical))
        for historical in (False, True)
        for series in region.series(historical).values()
    )
    return [chart for chart in charts if chart]
