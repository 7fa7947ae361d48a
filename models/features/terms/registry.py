"""Terms are computed when they are first asked for, and only once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import wraps

import numpy as np

from indicators.windows import Floats
from models.features.states import AsOf, FilteredPanel, mixed
from models.measures import MeasureName
from models.panel import Periods
from models.parameters.assumed import FASTEST_GROWTH

Term = Callable[["Terms"], Floats]
TERMS: dict[str, Term] = {}


class Terms(Mapping[str, Floats]):
    """One column's terms, as regions by origins. NaN is unknown. Some have a last axis of weeks."""

    def __init__(self, panel: FilteredPanel, column: MeasureName, views: Mapping[MeasureName, AsOf]) -> None:
        self.panel, self.column, self.views = panel, column, views
        self.at, self.state = views[column], panel.states[column]
        self.series, self.common, self.week = self.state.series, self.state.common, self.state.week
        self._found: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._found:
            self._found[name] = TERMS[name](self)
        return self._found[name]

    def as_followed(self, common: Floats, alone: Floats) -> Floats:
        """The common trend's figure as far as the region follows it, and otherwise its own."""
        return mixed(self["follows"], common, alone)

    def __iter__(self) -> Iterator[str]:
        return iter(TERMS)

    def __len__(self) -> int:
        return len(TERMS)


def terms_at(panel: FilteredPanel, origins: Periods) -> dict[MeasureName, Terms]:
    views = {name: AsOf(state, origins) for name, state in panel.states.items()}
    return {name: Terms(panel, name, views) for name in views}


def term(formula: Term) -> Term:
    """Register a term under its function's name."""
    TERMS[formula.__name__] = formula
    return formula


def computed_once(statistic: Term) -> Term:
    """For a statistic of a column's whole history, which is the same whatever the origins."""

    @wraps(statistic)
    def cached(x: Terms) -> Floats:
        key = statistic.__name__, x.column
        if key not in x.panel.statistics:
            x.panel.statistics[key] = statistic(x)
        return x.panel.statistics[key]

    return cached


def soft_clip(change: Floats) -> Floats:
    """c tanh(change / c), with c = FASTEST_GROWTH: very fast growth does not last."""
    return np.asarray(FASTEST_GROWTH * np.tanh(change / FASTEST_GROWTH))
