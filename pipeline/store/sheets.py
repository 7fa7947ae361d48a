"""An upload as it was read, a table for each disease: packing it, and laying it over earlier uploads."""

import dataclasses
import datetime as dt
import io
import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa
from pydantic import TypeAdapter

from models.measures import MEASURES, NUMERIC_COLUMNS, SIGNALS
from pipeline.dataset import DataIssue, Dataset, Extras, Provenance
from pipeline.store.changes import KEY, keyed
from pipeline.store.packing import Damaged, inflate, pack_table, unpack_table

Tables = Mapping[str, Dataset]  # by disease
Span = tuple[dt.date, dt.date]
_ISSUES = TypeAdapter(tuple[DataIssue, ...])
_INDEX = "index.json"


@dataclass(frozen=True, eq=False)
class Layer:
    tables: Tables
    span: Span | None  # the days that a sheet speaks for; None for rows that were typed, the newest first


@dataclass(frozen=True)
class Revision:
    """A figure that an upload would change or blank."""

    disease: str | None  # None for a column of every cause
    region: str
    date: dt.date
    column: str
    before: float
    after: float | None


def pack_tables(tables: Tables) -> bytes:
    """A zip of Parquet files with an index. The same tables give the same bytes."""
    index, files = {}, {}
    for number, (disease, dataset) in enumerate(tables.items()):
        extras = {each.name: getattr(dataset.extras, each.name) for each in dataclasses.fields(Extras)}
        frames = {name: each for name, each in extras.items() if isinstance(each, pd.DataFrame)}
        for name, frame in {"frame": dataset.frame, **frames}.items():
            files[f"{number}/{name}"] = pack_table(pa.Table.from_pandas(frame, preserve_index=False))
        index[disease] = {
            "title": dataset.provenance.title,
            "issues": _ISSUES.dump_python(dataset.issues, mode="json"),
            "extras": {name: each for name, each in extras.items() if name not in frames},
            "frames": list(frames),
        }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {_INDEX: json.dumps(index).encode(), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack_tables(packed: bytes) -> dict[str, Dataset]:
    try:
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        index = json.loads(files[_INDEX])
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
        raise Damaged from None
    tables = {}
    for number, (disease, own) in enumerate(index.items()):
        frames = {n: unpack_table(files[f"{number}/{n}"]).to_pandas() for n in ("frame", *own["frames"])}
        frame, issues = frames.pop("frame"), _ISSUES.validate_python(own["issues"])
        tables[disease] = Dataset(frame, Provenance(own["title"]), issues, Extras(**own["extras"], **frames))
    return tables


def pack_rows(tables: Tables) -> bytes:
    """Typed figures, as compressed JSON: each disease's rows, with their dates as text."""
    rows = {
        disease: each.frame.assign(date=each.frame["date"].dt.strftime("%Y-%m-%d")).to_dict("records")
        for disease, each in tables.items()
    }
    return zlib.compress(json.dumps(rows).encode())


def unpack_rows(packed: Sequence[bytes]) -> dict[str, Dataset]:
    """The rows of several uploads in one table, in the order given."""
    rows: dict[str, list[dict[str, object]]] = defaultdict(list)
    for each in packed:
        for disease, own in json.loads(inflate(each)).items():
            rows[disease] += own
    frames = {disease: pd.DataFrame(own).astype({"date": "datetime64[us]"}) for disease, own in rows.items()}
    return {disease: Dataset(frame, Provenance("typed")) for disease, frame in frames.items()}


def span_of(tables: Tables) -> Span:
    """From the first to the last day with a figure. Dates that wait for theirs speak for nothing."""
    frames = [each.frame for each in tables.values()]
    dates = pd.concat([frame["date"][frame.filter(MEASURES).notna().any(axis=1)] for frame in frames])
    dates = dates if len(dates) else frames[0]["date"]
    return dates.min().date(), dates.max().date()


def laid_over(layers: Sequence[Layer]) -> dict[str, Dataset]:
    """The table that uploads add up to, given newest first.

    A sheet replaces older sheets on the days that it spans, and the newest says which diseases, regions and
    columns there are. A typed figure stands until a later upload gives another.
    """
    newest = next(layer for layer in layers if layer.span)
    if len(layers) == 1:
        return dict(newest.tables)
    return {
        disease: replace(own, frame=_merged(own.frame, list(_rows_in_force(layers, disease))))
        for disease, own in newest.tables.items()
    }


def _rows_in_force(layers: Sequence[Layer], disease: str) -> Iterator[pd.DataFrame]:
    spoken = pd.DatetimeIndex([])
    for layer in layers:
        if disease in layer.tables:
            frame = layer.tables[disease].frame
            yield keyed(frame[~frame["date"].isin(spoken)] if layer.span else frame)
        if layer.span:
            spoken = spoken.union(pd.date_range(*layer.span))


def _merged(newest: pd.DataFrame, frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(frames, ignore_index=True)
    rows = rows[rows["region"].isin(newest["region"].unique())]
    merged = rows.groupby(KEY, dropna=False, sort=False).first().reset_index()  # the first that is not blank
    return merged.sort_values(KEY, na_position="first")[list(newest.columns)].reset_index(drop=True)


def revisions(before: Tables, after: Tables) -> list[Revision]:
    """Newest first. Filling a blank is none, and nor is filling the last rows where they were all zeros."""
    counted = [each.frame["date"][each.frame.filter(MEASURES).gt(0).any(axis=1)] for each in before.values()]
    last = pd.concat(counted).max()
    found: dict[Revision, None] = {}
    for disease, dataset in before.items():
        old = keyed(dataset.frame[dataset.frame["date"] <= last]).set_index(KEY).filter(NUMERIC_COLUMNS)
        new = keyed(after[disease].frame).set_index(KEY) if disease in after else old.iloc[:0]
        new = new.reindex(index=old.index, columns=old.columns)
        for column in old:
            changed = (old[column].notna() & (old[column] != new[column])).to_numpy()
            whose = disease if column in SIGNALS else None
            cells = zip(old.index[changed], old[column][changed], new[column][changed], strict=True)
            for (region, date, _), was, now in cells:
                found[
                    Revision(whose, region, date.date(), str(column), was, None if pd.isna(now) else now)
                ] = None
    return sorted(found, key=lambda each: each.date, reverse=True)
