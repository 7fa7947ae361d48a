"""How much input is accepted: far above real use, and refused before it can exhaust the machine."""

from dataclasses import dataclass

from pipeline.errors import InputError

_LESS = "Keep only the regions, dates and columns that you watch, or split it into several watches."


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    cure: str = _LESS

    def check(self, amount: float, what: str) -> None:
        """Refuse `what`, a file or a URL as the user knows it, if `amount` is beyond the limit."""
        if amount > self.most:
            raise InputError(f"{what} is beyond the limit of {self}. {self.cure}")

    def __str__(self) -> str:
        if self.unit.startswith("bytes"):
            return f"{self.most // 10**6:,} MB{self.unit.removeprefix('bytes')}"
        return f"{self.most:,} {self.unit}"


FILE_BYTES = Limit(1_000_000_000, "bytes")  # a download, or a file on disk
UNPACKED_BYTES = Limit(1_000_000_000, "bytes unpacked")  # gzip, zip and Parquet
WORKBOOK_BYTES = Limit(200_000_000, "bytes unpacked for a workbook", "Save it as CSV or Parquet.")
JSON_BYTES = Limit(200_000_000, "bytes of JSON", "Save it as CSV or Parquet.")
JSON_VALUES = Limit(5_000_000, "values of JSON", "Save it as CSV or Parquet.")
ROWS = Limit(20_000_000, "rows")
RAGGED_ROWS = Limit(1_000_000, "rows with more or fewer cells than the rest", "Export it again.")
COLUMNS = Limit(20_000, "columns")
CELLS = Limit(200_000_000, "cells")
WORKBOOK_CELLS = Limit(10_000_000, "cells for a workbook", "Save it as CSV or Parquet.")
SPAN_DAYS = Limit(40 * 366, "days from first date to last", "Look for a mistyped year.")
REGIONS = Limit(50_000, "regions", "Check that the region column holds regions.")
REGION_DAYS = Limit(50_000_000, "regions times days")
