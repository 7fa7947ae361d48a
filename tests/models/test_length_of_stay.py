import numpy as np
import pytest
from scipy.integrate import solve_ivp

from models.length_of_stay import WeeklyCensus, entry_rate, leaving_rate

WEEKS = 12


def upstream(day):
    return 400 * np.exp(np.sin(day / 12))


def stage(entry, stay_days):
    """The oracle: one stage integrated by SciPy's LSODA, as weekly ends and means with the newest first."""
    days = np.linspace(-60, 7 * WEEKS, 20 * (7 * WEEKS + 60) + 1)
    path = solve_ivp(
        lambda day, census: entry * upstream(day) - census / stay_days,
        days[[0, -1]],
        [50.0],
        "LSODA",
        days,
        rtol=1e-8,
    ).y[0]
    kept = days >= -1e-9

    def means(values):
        return values[kept][:-1].reshape(WEEKS, -1).mean(axis=1)[::-1]

    return WeeklyCensus(path[kept][::-140], means(path)), means(upstream(days))


@pytest.mark.parametrize("stay_days", [6.0, 15.0])
def test_a_known_stay_and_severity_are_recovered_despite_a_wrong_profile(stay_days):
    census, before = stage(entry=0.03, stay_days=stay_days)
    leave = leaving_rate(census, before, profile_rate=1 / 10)
    assert 1 / leave == pytest.approx(stay_days, rel=0.03)
    assert entry_rate(census, before, leave, profile_rate=0.01, memory=0.5) == pytest.approx(0.03, rel=0.03)


def test_a_steady_census_says_nothing_of_the_stay_so_the_profile_stands():
    census = WeeklyCensus(np.full(WEEKS + 1, 70.0), np.full(WEEKS, 70.0))
    assert leaving_rate(census, np.full(WEEKS, 400.0), 1 / 10) == pytest.approx(0.1, rel=0.02)
