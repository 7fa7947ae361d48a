"""The layouts of peer tools and national exports, whose manuals say what their headings do not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.config.reading import ReadSettings
from pipeline.reading.grid import Grid
from pipeline.reading.meanings.names import key


@dataclass(frozen=True)
class Standard:
    title: str  # it may name the disease
    headings: str  # the keys of those that tell it
    settings: Mapping[str, Any]  # a column that a file lacks is passed over


_FLUVIEW = {"weeks": "mmwr", "missing": ["X"]}
_STANDARDS = (
    Standard("RKI's case file", "meldedatum anzahlfall", {"add_up": True, "absent_rows": "zero"}),
    Standard(
        "FluView's influenza laboratories", "totalspecimens totala totalb",
        _FLUVIEW | {"columns": {"cases": ["TOTAL A", "TOTAL B"]}},
    ),
    Standard("FluView's influenza visits", "year week unweightedili", _FLUVIEW),
    Standard("FluView's influenza visits", "year week weightedili", _FLUVIEW),
    Standard("FluView's influenza visits", "ilitotal", _FLUVIEW | {"columns": {"cases": ["ILITOTAL"]}}),
    Standard("Delphi's influenza visits", "epiweek wili", _FLUVIEW | {"columns": {"ili_percent": ["wili"]}}),
    Standard(
        "WHO's influenza laboratories", "isoweekstartdate infall",
        {"add_up": True, "week_dated_by": "first_day", "columns": {
            "date": ["ISO_WEEKSTARTDATE"], "region": ["COUNTRY_AREA_TERRITORY"], "cases": ["INF_ALL"]}},
    ),
    Standard(
        "The COVID Tracking Project's", "positiveincrease",
        {"ignore": ["hospitalized"], "columns": {
            "cases": ["positiveIncrease"], "admissions": ["hospitalizedIncrease"],
            "deaths": ["deathIncrease"]}},
    ),
    Standard("EpiEstim's", "dates i", {"columns": {"cases": ["I"]}}),
    Standard("EpiEstim's", "dates local imported", {"columns": {"cases": ["local", "imported"]}}),
    Standard("incidence2's", "dateindex count", {"columns": {"cases": ["count"]}, "absent_rows": "zero"}),
    Standard(
        "R surveillance's", "epoch observed",
        {"ignore": ["state", "population"], "columns": {"date": ["epoch"], "cases": ["observed"]}},
    ),
)  # fmt: skip


def standard_of(grid: Grid) -> Standard | None:
    headings = {key(column.name) for column in grid.columns[:200]}
    return next((each for each in _STANDARDS if headings.issuperset(each.headings.split())), None)


def with_standard_settings(grids: Sequence[Grid], options: ReadSettings) -> ReadSettings:
    """Under the user's own, and only where every file is standard, since settings hold for them all."""
    standards = [standard for grid in grids if (standard := standard_of(grid))]
    if len(standards) < len(grids):
        return options
    given = options.model_dump(exclude_unset=True)
    spoken_for = {key(name) for names in (options.ignore, *options.columns.values()) for name in names}
    free = {key(column.name) for grid in grids for column in grid.columns} - spoken_for
    columns = {
        role: names
        for standard in standards
        for role, names in standard.settings.get("columns", {}).items()
        if free.issuperset(map(key, names))
    }
    settings = {name: value for standard in standards for name, value in standard.settings.items()}
    merged = settings | given | {"columns": columns | given.get("columns", {})}
    return ReadSettings.model_validate(merged).showing(options.show)
