"""A column after repair, and the kinds of repair."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Floats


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


@dataclass(frozen=True, eq=False)
class Repaired:
    """Arrays of regions by periods.

    A gap is filled only when the next report comes. So `values` up to an `informed` period are what was
    known in that period, and a result for any other period must be held from the last informed one.
    """

    values: Floats  # never negative; NaN before the first report and after the last
    informed: NDArray[np.bool_]
    repairs: NDArray[np.int8]  # Repair
