"""How far a column's figures can be trusted."""

from __future__ import annotations

import numpy as np

from indicators.windows import Floats, lagged, trailing_mean
from models.features.common import VOLATILITY_WEEKS
from models.features.terms.registry import TERMS, Term, Terms, term


@term
def growth_sd(x: Terms) -> Floats:
    """The standard deviation of g."""
    return np.sqrt(x.at(x.state.growth_variance))


@term
def pooled_sd(x: Terms) -> Floats:
    """The standard deviation of G."""
    return np.sqrt(x.as_followed(x.at(x.common.state.variance), x.at(x.state.alone.variance)))


@term
def others_share(x: Terms) -> Floats:
    """The other regions' share of the pooling weight, as far as the region follows them."""
    return x.at(x.state.others_share) * x["follows"]


@term
def noise_sd(x: Terms) -> Floats:
    """The standard deviation of y."""
    return np.sqrt(x.at(x.state.noise))


@term
def noisiness(x: Terms) -> Floats:
    """tanh(3 x noise_sd)."""
    return np.asarray(np.tanh(3 * x["noise_sd"]))


@term
def signal_to_noise(x: Terms) -> Floats:
    """The variance of Y over 26 weeks, over that of its noise, as it was a week ago."""
    return x.at(x.common.signal_to_noise, 1)


@term
def volatility(x: Terms) -> Floats:
    """The mean |y - y[-1]| over 26 weeks, drawn towards that of all the regions."""
    return x.at.weekly(trailing_mean(x.series.absolute_change, VOLATILITY_WEEKS, x.common.volatility, 4))


@term
def innovation(x: Terms) -> Floats:
    """The mean over 13 weeks of the standardised innovation |y - (L + g)[-1]| / noise, each at most 6."""
    logs, residual, growth, noise = (
        each[:, :: x.week] for each in (x.series.logs, x.state.residual, x.state.growth, x.series.noise)
    )
    sizes = np.minimum(np.abs(logs - lagged(logs + residual + growth, 1)) / np.sqrt(noise + 0.01), 6)
    return x.at.weekly(trailing_mean(sizes, 13, 1.0, 3))


@term
def held_back(x: Terms) -> Floats:
    """How much higher y would be, were a report in doubt true."""
    return x.state.held_back[:, x.at.periods]


@term
def age_weeks(x: Terms) -> Floats:
    """The age of the report that stands."""
    return x.at.age_periods / x.week


def _noisy(name: str) -> Term:
    """noisy_NAME = noisiness x NAME."""
    return lambda x: x["noisiness"] * x[name]


TERMS.update(
    {f"noisy_{name}": _noisy(name) for name in ("residual", "own_growth", "shared_growth", "shared_rise")}
)


@term
def late_sd(x: Terms) -> Floats:
    """What the reports still to come add to the standard deviation of y."""
    return np.sqrt(x.at(x.state.late_variance))
