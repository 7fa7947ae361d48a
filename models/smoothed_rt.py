"""epyestim's Rt: smoothed, and dated by infection, so it ends some ten days before the data."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from models.parameters.assumed import MAX_RT, MIN_WEEKLY_COUNT
from models.pathogen import Pathogen

HISTORY_DAYS = 120
FEWEST_DAYS = 28  # its smoother takes three weeks
_SAMPLES = 40  # of its bootstrap; its default of 100 is slower, and moves a median by about 1%
_INCUBATION_SHAPE = 1.35  # epyestim's own
_PRIOR = {"a_prior": 1.0, "b_prior": 1.0}  # mean 1: its own, of 3, reads a few flat cases a day as a rise
_GLOBAL_GENERATOR = threading.Lock()


class NotEstimatedError(Exception):
    """Its argument is the code of the reason."""


def smoothed_rt(counts: "pd.Series[float]", pathogen: Pathogen, seed: int) -> pd.DataFrame:
    """`median`, `lower` and `upper` by day of infection, from repaired counts on consecutive days."""
    # It loads statsmodels, which takes a second that most runs need not spend.
    from epyestim import covid19, distributions  # noqa: PLC0415

    usable = _usable(counts)
    incubation = distributions.discretise_gamma(
        _INCUBATION_SHAPE, pathogen.course.exposed_days / _INCUBATION_SHAPE
    )
    delay = np.convolve(incubation, covid19.generate_onset_to_reporting_distribution_brauner())
    generation = pathogen.generation.weights()
    try:
        with _seeded(seed), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="epyestim")  # about its own use of pandas
            found = covid19.r_covid(
                usable, generation, np.maximum(delay, 1e-12), n_samples=_SAMPLES, **_PRIOR
            )
    except (AssertionError, ValueError, IndexError):  # it checks its input with `assert`
        raise NotEstimatedError("epyestim_failed") from None
    series = pd.DataFrame({"median": found["Q0.5"], "lower": found["Q0.025"], "upper": found["Q0.975"]})
    series = series[usable.index[0] + pd.Timedelta(days=7) :].dropna()  # it takes earlier days for flat
    if series.empty or series["median"].iloc[-1] > MAX_RT:
        raise NotEstimatedError("epyestim_implausible")
    return series


def _usable(counts: "pd.Series[float]") -> "pd.Series[int]":
    """The newest unbroken run, from its first case, in whole numbers that keep its total."""
    recent = counts.loc[: counts.last_valid_index()].iloc[-HISTORY_DAYS:]
    broken = np.flatnonzero(~(recent >= 0))
    recent = recent.iloc[broken[-1] + 1 :] if len(broken) else recent
    totals = recent.cumsum().round()
    whole = totals.diff().fillna(totals)[totals > 0].astype(int)
    if len(whole) < FEWEST_DAYS:
        raise NotEstimatedError("epyestim_too_short")
    if min(whole.iloc[-7:].sum(), whole.iloc[-21:-7].sum()) < MIN_WEEKLY_COUNT:
        raise NotEstimatedError("epyestim_too_few")
    return whole


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """epyestim draws from NumPy's global generator, which is left as it was found."""
    with _GLOBAL_GENERATOR:
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002
