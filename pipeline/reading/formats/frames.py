"""Tables whose cells have types: DataFrames and Parquet."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline import limits
from pipeline.errors import InputError
from pipeline.reading.grid import Column, Grid, as_text, encoded, tidy


def frame_grid(frame: pd.DataFrame, name: str, kind: str) -> Grid:
    """Rows are counted from 1. An index counts as a column, unless it only numbers the rows."""
    _check_size(len(frame), frame.shape[1], name)
    labels = [_label(label) for label in frame.columns]
    columns = [_column(label, frame.iloc[:, place]) for place, label in enumerate(labels)]
    for level, label in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        if _label(label) not in labels and (label is not None or values.dtype.kind not in "iuf"):
            columns.insert(0, _column(_label(label), pd.Series(values)))
    return Grid(name, tuple(columns), np.arange(1, len(frame) + 1, dtype=np.int32), kind)


def read_parquet(data: bytes, name: str) -> Grid:
    from pyarrow import parquet  # noqa: PLC0415  (readers of CSV need not load it)

    try:
        about = parquet.read_metadata(pa.BufferReader(data))
        _check_size(about.num_rows, about.num_columns, name)
        groups = (about.row_group(group) for group in range(about.num_row_groups))
        limits.UNPACKED_BYTES.check(sum(group.total_byte_size for group in groups), name)
        # Text stays a dictionary: one long value repeated in every row would otherwise fill the memory.
        flat = [field.name for field in about.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        columns = [_arrow_column(label, file.read([label], use_threads=False)[0]) for label in flat]
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise InputError(f"{name} is a Parquet file that is damaged or cut short. Export it again.") from None
    kept = [c for c in columns if not (c.name == "__index_level_0__" and pa.types.is_integer(c.values.type))]
    return Grid(name, tuple(kept), np.arange(1, about.num_rows + 1, dtype=np.int32), "Parquet")


def _check_size(rows: int, columns: int, name: str) -> None:
    limits.ROWS.check(rows, name)
    limits.COLUMNS.check(columns, name)
    limits.CELLS.check(rows * columns, name)


def _label(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return tidy(" ".join(map(_text, parts)))


def _arrow_column(name: str, cells: pa.ChunkedArray) -> Column:
    if pa.types.is_decimal(cells.type) or pa.types.is_floating(cells.type):
        cells = cells.cast(pa.float64())
    return encoded(tidy(name), cells.cast(pa.string()) if pa.types.is_null(cells.type) else cells)


def _column(name: str, cells: "pd.Series[Any]") -> Column:
    if cells.dtype.kind in "iuf" and not isinstance(cells.dtype, pd.SparseDtype):
        return _arrow_column(name, pa.chunked_array([pa.array(cells)]))
    try:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # lists or dicts in the cells
        codes, distinct = pd.factorize(cells.map(str), use_na_sentinel=False)
    return Column(name, pa.array([_text(value) for value in distinct], pa.string()), codes.astype(np.int32))


def _text(value: Any) -> str:
    if value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, pd.Period):
        return value.end_time.date().isoformat()
    return as_text(value).encode(errors="replace").decode()
