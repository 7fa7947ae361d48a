"""The dates that a watch's `exclude_seasons` stands for."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from indicators.windows import Mask
from pipeline.errors import InputError

_SEASON = re.compile(r"(\d{4})(?:\s*[-/\u2013]\s*(\d\d|\d{4}))?")


def in_seasons(dates: NDArray[np.datetime64], seasons: Sequence[str]) -> Mask:
    """ "2020/21" runs from July to June, and "2020" is the calendar year."""
    inside = np.zeros(len(dates), bool)
    for season in seasons:
        found = _SEASON.fullmatch(season.strip())
        if not found or (found[2] and not str(int(found[1]) + 1).endswith(found[2])):
            raise InputError(
                f'exclude_seasons has {season!r}. Write a season as "2020/21" or a year as "2020".'
            )
        first = np.datetime64(f"{found[1]}-{'07' if found[2] else '01'}")
        inside |= (dates >= first) & (dates < first + 12)
    return inside
