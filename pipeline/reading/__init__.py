"""Reading the tables that people really have into the one shape that the analysis takes."""

from pipeline.reading.assembly import Table
from pipeline.reading.findings import Reading
from pipeline.reading.meanings.cumulative import new_from_totals
from pipeline.reading.table import frame_diseases, read_diseases, read_frame, read_table

__all__ = [
    "Reading",
    "Table",
    "frame_diseases",
    "new_from_totals",
    "read_diseases",
    "read_frame",
    "read_table",
]
