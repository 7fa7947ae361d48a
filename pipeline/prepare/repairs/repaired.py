"""A column after repair, and the kinds of repair."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats

_BLOCK_CELLS = 60_000  # a block's temporary arrays stay in the processor's cache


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

    def take(self, rows: list[int] | slice) -> "Repaired":
        return Repaired(self.values[rows], self.informed[rows], self.repairs[rows], self.held_back[rows])


def blocks(shape: tuple[int, ...]) -> list[slice]:
    """Runs of regions."""
    size = max(_BLOCK_CELLS // max(shape[1], 1), 1)
    return [slice(first, first + size) for first in range(0, shape[0], size)]


def in_blocks(repair: Callable[[slice], Repaired], shape: tuple[int, ...]) -> Repaired:
    whole = Repaired(np.empty(shape), np.empty(shape, bool), np.empty(shape, np.int8), np.empty(shape))
    for rows in blocks(shape):
        part = repair(rows)
        whole.values[rows], whole.informed[rows] = part.values, part.informed
        whole.repairs[rows], whole.held_back[rows] = part.repairs, part.held_back
    return whole
