"""A panel after repair: each column's usable values, beside what was done to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from indicators.latest import carried_forward
from indicators.windows import Floats, lagged
from models.measures import SIGNALS, MeasureName
from models.panel import Panel


class Repair(IntEnum):
    """Its name in lower case is the `kind` in `data_issues`."""

    NONE = 0
    BACKLOG = 1  # one count far above those before it, which the next has not borne out
    NEGATIVE = 2
    NOT_REPORTED = 3  # a zero or a gap, shared out from the next report
    MISSING = 4  # a gap that the next report did not make up for
    CUMULATIVE = 5
    CENSUS_JUMP = 6
    IMPOSSIBLE = 7
    TYPING_SLIP = 8  # a count that makes up for the negative one before it
    INCOMPLETE = 9  # a newest count far below its weekday's
    CENSUS_STEP = 10  # the count is used, but its change is not taken for growth
    UNCONFIRMED = 11  # a week's count or an index that is high, and awaits the next report
    REPEATED = 12  # carried forward from the report before
    OUTLIER = 13  # an index's jump that the next report did not bear out
    IMPLAUSIBLE_ZERO = 14  # no patients, in a hospital that would have many at the other hospitals' rate


@dataclass(frozen=True, eq=False)
class Repaired:
    """Arrays of regions by periods.

    A gap is filled only when the next report comes. So `values` up to an `informed` period are what was
    known in that period, and a result for any other period must be held from the last informed one.
    """

    values: Floats  # never negative; NaN before the first report and after the last
    informed: NDArray[np.bool_]
    repairs: NDArray[np.int8]  # Repair
    held_back: Floats  # the higher reading of a report that is in doubt, and left out or lowered; else NaN

    def take(self, rows: list[int] | slice) -> Repaired:
        return Repaired(self.values[rows], self.informed[rows], self.repairs[rows], self.held_back[rows])


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`panel` holds the values unrepaired, but for the whole area and with rates as counts."""

    panel: Panel
    columns: Mapping[MeasureName, Repaired]  # only the measures with a value in some region
    coverage: Floats | None = None  # the share that reported, by which counts and censuses were divided

    @property
    def signals(self) -> list[MeasureName]:
        """The columns that tell of transmission, the best first."""
        return [name for name in SIGNALS if name in self.columns]

    def take(self, rows: Sequence[int] | slice) -> Cleaned:
        """A slice shares the arrays."""
        index = rows if isinstance(rows, slice) else list(rows)
        columns = {name: column.take(index) for name, column in self.columns.items()}
        return Cleaned(
            self.panel.take(rows), columns, None if self.coverage is None else self.coverage[index]
        )


def log_steps(column: Repaired) -> Floats:
    """By how much steps have moved the logarithm of the census up to each period."""
    stepped = column.repairs == Repair.CENSUS_STEP
    if not stepped.any():
        return np.zeros(stepped.shape)
    level = np.log(np.maximum(carried_forward(column.values), 1))
    return np.cumsum(np.where(stepped, level - lagged(level, 1), 0), axis=1)
