"""What a table says beside its series: groups of regions, ages, and the columns that are only shown."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from indicators.windows import Floats
from models.measures import MEASURES, SIGNALS
from pipeline.config.reading import ReadSettings
from pipeline.reading.cells.numbers import Kind, is_numeric, parse_number
from pipeline.reading.cells.regions import as_regions, spelling_key
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.meanings.roles import named
from pipeline.reading.shapes.layout import SHOWN, Layout, Shape
from pipeline.reading.shapes.repeats import KEYS
from pipeline.reading.shapes.strata import says_everyone

_AND_AGE = "\x1f"  # joins a region and an age group into one name, so that they are read like any region
_MOST_AGE_GROUPS = 40
_AGE_BANDS = {0: "0-4", 5: "5-14", 15: "15-44", 45: "45-64", 65: "65+"}  # by their first year
_LEVEL = re.compile(r"[^\W\d]+\W*(\d)")  # "OPEL 3"


def group_column(layout: Layout, file: Grid, options: ReadSettings) -> Column | None:
    """By its name, or the "region" that stands beside the hospitals' own names."""
    if "group" in options.columns:
        return named(file, options.columns["group"][0])
    unused = _offered(layout, file, options) if "region" in layout.roles else []
    found = (c for wanted in ("group", "region") for c in unused if names.is_called(c.name, wanted))
    return next((column for column in found if not is_numeric(column)), None)


def groups_of(column: Column, layout: Layout, file: Grid, regions: pd.Categorical) -> dict[str, str]:
    """Each region's, unless the column varies within regions: then it is a group of something else."""
    if layout.shape is Shape.BY_REGION:
        return {}
    texts = ["" if parse_number(text)[0] == Kind.MISSING else text for text in column.texts]
    groups = as_regions(texts, column.codes[file.rows_on(layout.grid.lines)])
    pairs = pd.DataFrame({"region": regions, "group": groups}).drop_duplicates(keep="last")
    pairs = pairs[pairs["group"] != ""]
    if 2 * pairs["region"].duplicated().sum() > pairs["region"].nunique():
        return {}
    return {region: group for region, group in pairs.itertuples(index=False) if region != group}


def age_column(layout: Layout, file: Grid, options: ReadSettings) -> Column | None:
    if "age_group" in options.columns:
        return named(file, options.columns["age_group"][0])
    found = [column for column in _offered(layout, file, options) if names.says_age(column.name)]
    return min(found, key=is_numeric, default=None)


def regions_by_age(
    column: Column, layout: Layout, file: Grid, regions: pd.Categorical
) -> pd.Categorical | None:
    """A name for each row's region and age group. The ages of single cases are put in bands."""
    in_years = layout.shape is Shape.LINE_LIST and is_numeric(column)
    labels = [_band(text) if in_years else text or "unknown" for text in column.texts]
    ages = as_regions(labels, column.codes[file.rows_on(layout.grid.lines)])
    width = len(ages.categories)
    if not 1 < width <= _MOST_AGE_GROUPS:
        return None
    codes, pairs = pd.factorize(regions.codes.astype(np.int64) * width + ages.codes)
    places, groups = list(regions.categories), list(ages.categories)
    return as_regions([f"{places[pair // width]}{_AND_AGE}{groups[pair % width]}" for pair in pairs], codes)


def without_all_ages(by_age: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """Without the group that is everyone, by its name or because it equals the whole."""
    ages = by_age["region"].map(lambda name: name.rpartition(_AND_AGE)[2]).astype("str")
    everyone = [label for label in ages.unique() if says_everyone(label)]
    numbers = [name for name in whole.columns.drop(list(KEYS), errors="ignore") if name in by_age]
    if not everyone and numbers:
        sums = by_age[numbers[0]].groupby(ages).sum()
        equal = sums.index[np.isclose(sums, whole[numbers[0]].sum())]
        everyone = list(equal) if len(equal) == 1 and (sums > 0).sum() > 1 else []
    return by_age[~ages.isin(everyone)].reset_index(drop=True)


def ages_in_shape(by_age: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame | None:
    """As `Extras.ages` describes. A population that every group repeats is the whole region's."""
    measures = [name for name in MEASURES if name in SIGNALS and name in by_age and name in whole]
    if not measures or by_age.empty:
        return None
    spelt, codes = _spellings(whole), by_age["region"].cat.codes.to_numpy()
    pairs = [name.rpartition(_AND_AGE) for name in by_age["region"].cat.categories]
    ages = by_age.assign(
        region=pd.Index([spelt.get(spelling_key(pair[0]), pair[0]) for pair in pairs]).take(codes),
        age_group=pd.Index([pair[2] for pair in pairs]).take(codes),
    )
    has_own = "population" in ages and ages.groupby(["region", "date"])["population"].nunique().max() > 1
    further = ["population"] * bool(has_own) + ["published"] * ("published" in ages)
    return ages[["date", "region", "age_group", *measures, *further]]


def groups_in_shape(groups: Mapping[str, str], whole: pd.DataFrame) -> dict[str, str]:
    spelt = _spellings(whole)
    return {spelt[key]: group for name, group in groups.items() if (key := spelling_key(name)) in spelt}


def shown_values(column: Column) -> Floats:
    """For each distinct value. Nothing rests on these, so a cell that is no number stops nothing."""

    def number(text: str) -> float:
        level = _LEVEL.fullmatch(text)
        return float(level[1]) if level else parse_number(text.rstrip("% "))[1]

    return np.array([number(text) for text in column.texts], float)


def split_shown(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The series, and the columns that are only shown. Each keeps the rows in which it has a value."""
    headings = {name: name.removeprefix(SHOWN) for name in frame.columns if name.startswith(SHOWN)}
    if not headings:
        return frame, None
    keys = [key for key in ("date", "region", "published") if key in frame]
    series, is_shown = frame.drop(columns=list(headings)), frame[list(headings)].notna().any(axis=1)
    shown = frame.loc[is_shown, [*keys, *headings]].rename(columns=headings).astype({"region": "str"})
    only_shown = is_shown & series.drop(columns=keys).isna().all(axis=1)
    series = series if only_shown.all() else series[~only_shown]
    return series.reset_index(drop=True), shown.reset_index(drop=True)


def _offered(layout: Layout, file: Grid, options: ReadSettings) -> list[Column]:
    declined = {names.key(name) for name in options.ignore}
    return [column for column in layout.unused(file) if names.key(column.name) not in declined]


def _band(text: str) -> str:
    years = parse_number(text)[1]
    return next((band for start, band in reversed(_AGE_BANDS.items()) if years >= start), "unknown")


def _spellings(whole: pd.DataFrame) -> dict[str, str]:
    return {spelling_key(name): name for name in whole["region"].cat.categories}
