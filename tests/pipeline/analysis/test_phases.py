"""Phase, holidays, totals and neighbours. The oracles are simulated waves whose course is known."""

import datetime as dt
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

from models.levels import PHASES, Level, Phase
from pipeline.analysis.assessment import assess
from pipeline.wording.story import status
from tests.support.analysed import LAST_DAY, assessed, inputs, table

WEEKS = np.arange(120)


def season(peak_week, height=2000):
    return height * np.exp(-0.5 * ((WEEKS - peak_week) / 5) ** 2)


def weekly(means, region="North", seed=0, last_day=LAST_DAY, **more):
    return table(region, 7, last_day, cases=np.random.default_rng(seed).poisson(means), **more)


@pytest.mark.parametrize("seed", range(4))
def test_a_wave_goes_through_each_phase_once_and_is_never_calm_while_high(seed):
    means = 30 + season(40) + season(92)
    (result,) = assessed(weekly(means, seed=seed), disease="influenza")
    history = result.history.assign(mean=means[-len(result.history) :])
    phases = [PHASES[int(each)] for each, _ in groupby(history.query("mean > 100")["phase"])]
    assert phases == [Phase.RISING, Phase.PEAK, Phase.DECLINING, Phase.QUIET]
    assert (history.query("mean > 1000")["wave_level"] >= Level.WATCH.rank).all()


def test_a_rise_far_below_any_earlier_wave_is_a_watch_that_says_so():
    means = 8 + season(60, 50_000) + 8 * 1.25 ** np.maximum(WEEKS - 112, 0)
    frame = pd.concat(weekly(means, name, seed) for seed, name in enumerate("ABCDEF"))
    results = assessed(frame, disease="influenza")
    assert {each.wave.level for each in results} == {Level.WATCH}
    assert "too low to matter yet" in status(results[0])


@pytest.mark.parametrize("country", [{}, {"country": "DE"}])
def test_fewer_reports_at_christmas_are_no_peak(country):
    day, means = dt.date(2024, 12, 29), 20 + season(22) + season(74) + season(126)
    frame = weekly(means * np.where(np.isin(WEEKS, (15, 67, 119)), 0.55, 1), last_day=day)
    (result,) = assessed(frame, day, disease="influenza", **country)
    assert result.phase is Phase.RISING and (result.peak.passed_probability or 0) < 0.5
    assert result.forecast.quantile(0.5)[1] > frame["cases"].iloc[-2]
    assert "past the peak" not in status(result) and "falling" not in status(result)


def test_a_rise_with_a_lost_week_is_warned_of():
    frame = table(step_days=7, admissions=[*[96, 104, 99, 101] * 6, 100, np.nan, 200, 280])
    assert assessed(frame, disease="influenza")[0].wave.level is Level.WARNING


def regions():
    rise = 1.3 ** np.maximum(np.arange(40) - 34, 0)
    means = {"A": 300 * rise, "B": 40 + 0 * rise, "C": 60 + 0 * rise, "D": 90 * rise}
    return pd.concat(weekly(each, name, seed) for seed, (name, each) in enumerate(means.items()))


def verdicts(results):
    return {each.region: (each.wave.level, each.wave.probability, each.rt.estimate) for each in results}


def test_a_total_row_is_recognised_by_its_values_and_changes_no_region():
    frame = regions()
    total = frame.groupby("date", as_index=False)["cases"].sum().assign(region="Elsewhere")
    *parts, whole = assessed(pd.concat([frame, total]))
    assert (whole.role, {each.parent for each in parts}) == ("total", {"Elsewhere"})
    assert verdicts(parts) == verdicts(assessed(frame))


def test_a_total_that_the_table_lacks_is_made_and_kept_apart():
    found = assess(*inputs(regions(), total="Province"), LAST_DAY)
    assert [(each.region, each.role) for each in found.totals] == [("Province", "total")]
    assert found.totals[0].latest.value == sum(each.latest.value for each in found.regions)


def test_a_region_with_the_rest_as_context_is_judged_as_inside_its_table(tmp_path):
    frame = regions()
    frame.to_csv(tmp_path / "others.csv", index=False)
    (found,) = assessed(frame[frame.region == "D"], context=str(tmp_path / "others.csv"))
    inside = assessed(frame)[-1]
    assert found.rt.estimate.median == pytest.approx(inside.rt.estimate.median)
    assert found.forecast.quantile(0.5) == pytest.approx(inside.forecast.quantile(0.5), rel=0.02)


def test_context_uses_nothing_later_than_the_day(tmp_path):
    frame, day = regions(), LAST_DAY - dt.timedelta(weeks=5)
    frame.to_csv(tmp_path / "whole.csv", index=False)
    frame[frame.date <= str(day)].to_csv(tmp_path / "cut.csv", index=False)
    whole, cut = (
        verdicts(assessed(frame[frame.region == "D"], day, context=str(tmp_path / name)))
        for name in ("whole.csv", "cut.csv")
    )
    assert whole == cut


@pytest.mark.parametrize(("name", "code"), [("absent.csv", "context_failed"), ("old.csv", "context_stale")])
def test_without_its_context_the_forecast_goes_on_and_says_so(tmp_path, name, code):
    frame = regions()
    frame[frame.date < "2024-01-01"].to_csv(tmp_path / "old.csv", index=False)
    (found,) = assessed(frame[frame.region == "D"], context=str(tmp_path / name))
    assert found.wave.level is Level.WARNING and code in {each.reason.code for each in found.data_issues}


def test_a_rate_uses_the_population_of_its_own_period():
    (result,) = assessed(weekly(np.full(60, 500), population=np.linspace(1e5, 2e5, 60)))
    assert result.latest.per_100k == pytest.approx(result.latest.week_mean / 2)


def test_a_census_that_is_known_to_lag_stands_until_its_next_report_is_due():
    ward = np.r_[800.0 + np.arange(95) % 7, np.full(25, np.nan)]
    frame = table(cases=np.random.default_rng(0).poisson(100, 120), ward=ward)
    (found,) = assessed(frame, provenance={"max_age_days": 45})
    assert found.capacity["ward"].calibrated
    assert found.capacity["ward"].forecast.quantile(0.5)[0] == pytest.approx(800, rel=0.25)
