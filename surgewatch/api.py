"""The Python API. Its arguments are the command line's INPUT flags, and it also takes a DataFrame."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipeline.analysis import assessment as analysis
from pipeline.config.settings import Settings
from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import has_profile
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import InputError
from pipeline.reading import Table, read_frame
from pipeline.results import Assessment
from pipeline.sources.loading import ReadTables, disease_key
from pipeline.wording import explanation, result_json, sentences
from pipeline.wording.area import ranked_parts
from pipeline.wording.opening import opening_of
from pipeline.wording.plain import one_line
from reports.exports import series, tables
from surgewatch.arguments import FRAME_NAME, Config, Data, Location, settings_of
from surgewatch.assessing import assess_watches

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Population = float | Mapping[str, float]
Capacity = Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Results:
    """What `assess` found. Missing values are those that could not be estimated."""

    def __init__(self, assessment: Assessment) -> None:
        self._assessment = assessment

    def regions(self) -> pd.DataFrame:
        """One row per watch and region, the most urgent first."""
        return tables.regions_frame(self._assessment)

    def totals(self) -> pd.DataFrame:
        """The same columns for each total and group, whether the table holds it or it is made."""
        return tables.totals_frame(self._assessment)

    def series(self) -> pd.DataFrame:
        """One row per watch, region and date of the last year: counts, nowcast, Rt, level and phase."""
        return series.series_frame(self._assessment)

    def ages(self) -> pd.DataFrame:
        """One row per watch, region and age group: the newest week's figure, rate and trend."""
        return series.ages_frame(self._assessment)

    def forecasts(self) -> pd.DataFrame:
        """One row per region, target and date, with the quantiles q0.025 to q0.975."""
        return tables.forecasts_frame(self._assessment)

    def data_issues(self) -> pd.DataFrame:
        """One row per fault in the data, with the value as published and as used."""
        return tables.issues_frame(self._assessment)

    def to_dict(self) -> dict[str, Any]:
        """What `surgewatch assess --json` prints."""
        return result_json.to_json(self._assessment)

    def write_report(self, folder: Location) -> Path:
        """Write report.html, with the results as JSON and CSV beside it, and return the page's path."""
        from reports.daily.output import write_report

        historical = self._assessment.as_of < self._assessment.settings.today()
        return write_report(self._assessment, Path(folder), historical=historical)

    def write_bulletin(self, folder: Location) -> Path:
        """Write bulletin.html, with each chart as PNG and CSV beside it, and return the page's path."""
        from reports.bulletin.output import write_bulletin

        return write_bulletin(self._assessment, Path(folder))

    def plot(self, region: str | None = None) -> "Figure":
        """A region's season and beds, as in the report; by default the most urgent region's."""
        from reports.daily.notebook import place_figure

        return place_figure(self._assessment, region)

    def _repr_html_(self) -> str:
        from reports.daily.notebook import table_html

        return table_html(self._assessment)

    def __repr__(self) -> str:
        assessment = self._assessment
        urgent = [sentences.headline(result) for result in ranked_parts(assessment)[:5]]
        lines = [
            f"As of {assessment.as_of}. {sentences.overview(assessment)}",
            *sentences.banners(assessment),
            *explanation.table_doubts(assessment.regions),
            opening_of(assessment).headline,
        ]
        return "\n".join(map(one_line, [*lines, *urgent]))


@dataclass(frozen=True, eq=False)
class BacktestResults:
    """What `surgewatch backtest` writes to scores.json, warnings.csv and forecasts.csv."""

    scores: dict[str, Any]
    warnings: pd.DataFrame = field(repr=False)
    forecasts: pd.DataFrame = field(repr=False)


def assess(
    data: Data | None = None,
    *,
    source: str | None = None,
    config: Config | None = None,
    regions: str | Sequence[str] | None = None,
    disease: Location | None = None,
    population: Population | None = None,
    capacity: Capacity | None = None,
    as_of: dt.date | str | None = None,
    **keywords: Any,
) -> Results:
    """Judge waves and beds in each region, from what was known on `as_of` (by default today).

    `data` is a DataFrame, a file, a URL or a list of files to join, and `source` names a public source
    in its place. `capacity` is beds for this disease, such as `{"icu": 40}`, or a list of such entries,
    each with its `region` or `start`. `config` is a file, or a dict of the same shape. Further keywords are
    settings of a watch, such as `total="Ontario"`, or sections, such as `wave={"sensitivity": "early"}`.
    Nothing is stored or sent. Raises InputError if the call or the data is wrong, and SurgewatchError if no
    feed answers.
    """
    read: ReadTables = {}
    keywords |= {"population": population, "capacity": capacity}
    settings, day = settings_of(data, source, config, regions, disease, keywords, read), _date(as_of)
    if not isinstance(data, pd.DataFrame):
        return Results(assess_watches(settings, day, read=read))
    return Results(analysis.assess(_datasets(data, settings, day), settings, day or settings.today()))


def backtest(
    data: Data | None = None,
    *,
    source: str | None = None,
    config: Config | None = None,
    regions: str | Sequence[str] | None = None,
    disease: Location | None = None,
    population: Population | None = None,
    capacity: Capacity | None = None,
    as_of: dt.date | str | None = None,
    rule: str | None = None,
    sensitivity: str | None = None,
    out: Location | None = None,
    **keywords: Any,
) -> BacktestResults:
    """Replay one input up to `as_of` with what was known each day, and score the warnings and forecasts.

    The input is given as for `assess`. With `out`, the files and the page are written to that folder.
    """
    from backtest.excess import backtest_excess
    from backtest.request import history, with_wave
    from backtest.run import backtest as replay_and_score
    from reports.backtest.output import write_backtest

    keywords |= {"population": population, "capacity": capacity}
    settings, until = settings_of(data, source, config, regions, disease, keywords), _date(as_of)
    profiled = any(has_profile(watch.disease) for watch in settings.watch)
    if len(settings.watch) > 1 and profiled:
        raise InputError("There are several watches or diseases. Pick one with source, data or disease.")
    settings, watch = with_wave(settings, rule, sensitivity), settings.watch[0]
    if isinstance(data, pd.DataFrame):
        datasets = _datasets(data, settings, until)
    else:
        read: ReadTables = {}
        datasets = {each.name: history(each, settings, until, False, read) for each in settings.watch}
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)  # a bad path should fail before the work
    result = (
        replay_and_score(datasets[watch.name], watch, settings, until)
        if profiled
        else backtest_excess(settings.watch, datasets, until)
    )
    if out is not None:
        write_backtest(result, Path(out))
    return BacktestResults(result.scores, result.warnings, result.forecasts)


def _datasets(frame: pd.DataFrame, settings: Settings, as_of: dt.date | None) -> dict[str, Dataset]:
    datasets, read = {}, dict[str, Table]()  # one reading gives all the diseases without a profile
    for watch in settings.watch:
        options, disease = watch.read.showing(watch.show), disease_key(watch.disease)
        table = read.pop(disease_id(disease), None) or read_frame(
            frame, options, settings.today(), disease, profiled=has_profile(watch.disease)
        )
        read |= table.siblings
        datasets[watch.name] = table.dataset(Provenance(FRAME_NAME), as_of)
    return datasets


def _date(as_of: dt.date | str | None) -> dt.date | None:
    if as_of is None:
        return None
    try:  # a datetime and a Timestamp are dates too, but do not compare with one
        return dt.datetime.fromisoformat(str(as_of)).date()
    except ValueError:
        raise InputError(f"as_of is {as_of!r}, which is not a date. Write it as YYYY-MM-DD.") from None
