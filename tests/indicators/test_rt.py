"""The oracles are EpiEstim's published result and renewal simulations with a known Rt."""

import numpy as np
import pandas as pd
import pytest

from indicators.rt import GenerationInterval, cori
from pipeline.wording.rounding import pace
from tests.support.misses import missed
from tests.support.waves import judged, noisy, renewal


def test_the_papers_rt_is_epiestims(shared):
    flu = pd.read_csv(shared / "reference" / "epiestim_flu2009.csv")
    weights = flu["serial_interval_pmf"].fillna(0).to_numpy()
    before = np.zeros(len(flu))  # EpiEstim takes it that there were no earlier cases
    mean, _ = cori(np.r_[before, flu["cases"]], weights)
    given = np.r_[before > 0, flu["r_mean"].notna()]
    np.testing.assert_allclose(mean[given], flu["r_mean"].dropna(), rtol=1e-10)


def test_the_generation_interval_keeps_its_mean_and_converts_growth_both_ways():
    generation = GenerationInterval(4.8, 2.3)
    weights = generation.weights()
    assert (weights[0], weights.sum()) == (0, pytest.approx(1))
    assert weights @ np.arange(len(weights)) == pytest.approx(4.8, abs=0.1)
    cases = renewal(np.full(80, 1.4))
    assert generation.growth_per_day(1.4) == pytest.approx(np.log(cases[-1] / cases[-2]), rel=0.03)
    assert generation.rt(generation.growth_per_day(1.4)) == pytest.approx(1.4)


@pytest.mark.parametrize("step_days", [1, 7])
@pytest.mark.parametrize(("rt", "start"), [(0.9, 3000), (1.0, 20), (1.0, 2000), (1.15, 30)])
@pytest.mark.parametrize("size", [5, 1e6], ids=["overdispersed", "poisson"])
def test_intervals_cover_the_truth(request, step_days, rt, start, size):
    if (step_days, rt, size) == (1, 1.15, 5):
        request.applymarker(missed("0.897"))
    cases = noisy(renewal(np.full(140, rt), start), regions=100, size=size)
    cases = cases.reshape(100, -1, step_days).sum(axis=2)
    found = judged(step_days, cases=cases).evidence
    lower, median, upper = (
        found[name][:, 70 // step_days :] for name in ("rt_lower", "rt_median", "rt_upper")
    )
    assert ((lower <= rt) & (rt <= upper)).mean() >= (0.91 if size == 5 else 0.95)
    assert np.nanmedian(median) == pytest.approx(rt, abs=0.02)
    assert np.nanmedian(upper - lower) < 7 * np.nanstd(median) + 0.06  # and not by being very wide


def test_new_cases_after_a_gap_give_no_rt():
    found = judged(cases=[3, 2, 4, 3, 5, 2, 3] * 6 + [0] * 12 + [4, 5]).on()
    assert (found.rt.estimate, found.rt.growth_per_day, found.wave.level) == (None, None, "none")
    assert found.rt.reason.code == "rt_after_a_gap"


def test_growth_that_spans_zero_is_not_given_one_doubling_time():
    growth = judged(cases=noisy(np.full(98, 30.0))).on().rt.growth_per_day
    assert growth.lower < min(growth.median, 0) and max(growth.median, 0) < growth.upper
    assert pace(growth).startswith("direction uncertain: at fastest, halving in")
