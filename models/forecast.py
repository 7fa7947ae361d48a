"""The one type of forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from indicators.windows import Floats
from models.parameters.assumed import DEGREES_OF_FREEDOM

WEEKS_AHEAD = 8
PAST_WEEKS = 12
HORIZON_DAYS = 28  # of the forecasts that are published; the later weeks serve the peak and the scenarios
WEEKS = np.arange(1.0, WEEKS_AHEAD + 1)


@dataclass(frozen=True, eq=False)
class LogForecast:
    """log(value + floor) is `centre` + `scale` x Student's t. The last axis is weeks from the origin."""

    centre: Floats
    scale: Floats
    floor: Floats  # without that axis
    lower_side: float = 1.0  # multiples of the scale, below and above the centre
    upper_side: float = 1.0

    def __getitem__(self, index: Any) -> "LogForecast":
        """`index` picks among the origins."""
        return replace(self, centre=self.centre[index], scale=self.scale[index], floor=self.floor[index])

    def after(self, weeks: Floats) -> "LogForecast":
        """At other times, given along a last axis. The last week is held."""
        variance = at_weeks(self.scale**2, weeks)
        return replace(self, centre=at_weeks(self.centre, weeks), scale=np.sqrt(variance))

    def later(self, weeks: Floats) -> "LogForecast":
        """From origins that are so many weeks later."""
        scale = np.sqrt(shifted(self.scale**2, weeks))
        return replace(self, centre=shifted(self.centre, weeks), scale=scale)

    def values(self, errors: Floats) -> Floats:
        """By times by errors. `errors` may differ by time."""
        errors = errors * np.where(errors < 0, self.lower_side, self.upper_side)
        logs = self.centre[..., None] + self.scale[..., None] * errors
        return np.maximum(np.exp(np.minimum(logs, 30)) - self.floor[..., None, None], 0)

    def chance_above(self, values: Floats) -> Floats:
        """`values` are by times."""
        errors = (np.log(np.maximum(values + self.floor[..., None], 1e-9)) - self.centre) / self.scale
        return np.asarray(
            stdtr(DEGREES_OF_FREEDOM, -errors / np.where(errors < 0, self.lower_side, self.upper_side))
        )

    def quantiles(self, levels: Sequence[float]) -> Floats:
        return self.values(stdtrit(DEGREES_OF_FREEDOM, np.array(levels)))


def at_weeks(values: Floats, weeks: Floats) -> Floats:
    """Linear interpolation along the last axis, whose ends are held. A whole week needs no other."""
    places = np.clip(weeks, 0, values.shape[-1] - 1)
    below, above = np.floor(places).astype(np.intp), np.ceil(places).astype(np.intp)
    if places.ndim == 1:
        low, high = values[..., below], values[..., above]
    else:
        low, high = np.take_along_axis(values, below, -1), np.take_along_axis(values, above, -1)
    return low + (high - low) * (places - below)


def shifted(values: Floats, weeks: Floats) -> Floats:
    """Each series, so many weeks further on."""
    moved = weeks != 0
    if not moved.any():
        return values
    result = values.copy()
    result[moved] = at_weeks(values[moved], np.arange(values.shape[-1]) + weeks[moved][:, None])
    return result
