"""The agent model. Oracles: Tables 6 to 9 of Van Yperen et al. (2022), closed forms, and single agents."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

from models.compartmental import seird
from models.compartmental.agents import Agents, corrected_rate, simulate_agents, stage_moves
from models.compartmental.outbreak import NO_ACTION, Outbreak, simulate
from models.compartmental.trigger import count_breaches, fewest_runs_for, find_trigger, safe_trigger
from tests.support.planning import preset_outbreak, preset_policy

REGION = seird.PRESETS["south-east"]
POLICY = preset_policy("south-east")


def means(r0, agents, policy=NO_ACTION):
    runs = simulate_agents(preset_outbreak("south-east", r0), policy, agents)
    return {
        "peak_beds_pct": 100 * runs.beds.max(axis=0).mean() / REGION.population,
        "peak_day": runs.beds.argmax(axis=0).mean(),
        "deaths_pct": 100 * runs.deaths[-1].mean() / REGION.population,
    }


def stay_moments(rate, agents):
    """The mean and variance of the days spent in a state, from its absorbing Markov chain."""
    visits = np.linalg.inv(np.eye(agents.stages) - stage_moves(rate, agents)[:, :-1])
    steps = visits.sum(axis=1)
    variance = ((2 * visits - np.eye(agents.stages)) @ steps - steps**2)[0]
    return steps[0] / agents.steps_per_day, variance / agents.steps_per_day**2


@pytest.mark.parametrize("stages", [1, 3, 8])
@pytest.mark.parametrize("steps_per_day", [1, 4])
def test_the_correction_gives_stays_their_mean(stages, steps_per_day):
    agents = Agents(stages=stages, steps_per_day=steps_per_day)
    assert stay_moments(1 / 4.43, agents)[0] == pytest.approx(4.43, abs=0.025)
    longer = stay_moments(1 / 4.43, replace(agents, corrected=False))[0]
    assert longer == pytest.approx(4.43 + 0.5 / steps_per_day, abs=0.025)


def test_erlang_stays_have_the_erlang_variance():
    assert stay_moments(1 / 8, Agents(stages=4, steps_per_day=24))[1] == pytest.approx(8**2 / 4, rel=0.01)


def one_by_one(course, people, exposed, r0, stages, random):
    """Peak beds and deaths with every agent kept apart, each drawing its stay once on entry."""
    S, E, U, ILL, H, DONE = range(6)
    days = np.array(
        [1, course.exposed_days, course.infectious_days, course.until_admission_days, course.stay_days]
    )
    state, leaves, deaths, peak = np.zeros(people, int), np.zeros(people), 0, 0

    def enter(who, states, day):
        state[who] = states
        scale = 1 / corrected_rate(1 / days[np.minimum(state[who], H)], 1) / stages
        leaves[who] = np.where(state[who] == DONE, np.inf, day + np.ceil(random.gamma(stages, scale)))

    enter(np.arange(exposed), E, 0)
    for day in range(1, 400):
        contacts = random.binomial(9, np.isin(state, (U, ILL)).mean(), people)
        infected = random.random(people) < 1 - (1 - r0 / course.mean_infectious_days / 9) ** contacts
        moving = np.flatnonzero((leaves == day) | ((state == S) & infected))
        was, luck = state[moving], random.random(len(moving))
        deaths += (
            luck < np.select([was == U, was == H], [course.community_fatality, course.hospital_fatality])
        ).sum()
        after = [E, np.where(luck < course.admitted_share, ILL, U), H]
        enter(moving, np.select([was == S, was == E, was == ILL], after, DONE), day)
        peak = max(peak, (state == H).sum())
        if np.isin(state, (S, DONE)).all():
            break
    return peak, deaths


@pytest.mark.slow
@pytest.mark.parametrize("stages", [1, 3])
def test_drawing_head_counts_equals_following_each_agent(stages):
    course, random = replace(REGION.course, admitted_share=0.4), np.random.default_rng(1)
    apart = np.array([one_by_one(course, 4000, 80, 2.0, stages, random) for _ in range(15)])
    system = seird.FAMILY.system(asdict(course) | {"population": 4000})
    outbreak = Outbreak(system, 2.0, {"E": 80}, ("H",), seird.FAMILY.dead)
    runs = simulate_agents(outbreak, NO_ACTION, Agents(runs=300, stages=stages))
    together = np.column_stack([runs.beds.max(axis=0), runs.deaths[-1]])
    error = together.std(axis=0) / np.sqrt(len(apart))
    assert (np.abs(apart.mean(axis=0) - together.mean(axis=0)) < 3 * error).all()
    assert (error < 0.02 * together.mean(axis=0)).all()  # so the comparison has teeth


@pytest.mark.parametrize(("r0", "beds", "day", "deaths"), [(1.3, 0.158, 172, 1.044), (2.0, 0.739, 89, 1.938)])
def test_restated_rows_of_table_6(r0, beds, day, deaths):
    found = means(r0, Agents())
    assert found["peak_beds_pct"] == pytest.approx(beds, abs=0.005)
    assert found["peak_day"] == pytest.approx(day, abs=3)
    assert found["deaths_pct"] == pytest.approx(deaths, abs=0.006)


def test_without_the_correction_deaths_are_too_high():
    assert means(1.3, Agents(corrected=False))["deaths_pct"] == pytest.approx(1.320, abs=0.003)


def test_short_steps_approach_the_equations():
    exact = 100 * simulate(preset_outbreak("south-east", 2.0)).peak_beds / REGION.population
    coarse, fine = (means(2.0, Agents(runs=20, steps_per_day=steps))["peak_beds_pct"] for steps in (1, 4))
    assert 0 < fine - exact < (coarse - exact) / 2.5


def test_the_seed_fixes_the_runs():
    first, again, other = (means(2.0, Agents(runs=2, seed=seed)) for seed in (5, 5, 6))
    assert first == again != other


def test_one_infection_takes_off_as_often_as_a_branching_process():
    system = seird.FAMILY.system(asdict(REGION.course) | {"population": 1e5})
    outbreak = Outbreak(system, 2.0, {"E": 1}, ("H",), seird.FAMILY.dead, horizon_days=150)
    runs = simulate_agents(outbreak, NO_ACTION, Agents(runs=600, steps_per_day=4))
    assert runs.took_off.mean() == pytest.approx(1 - 1 / 2.0, abs=0.06)


@pytest.mark.parametrize(
    ("r0", "share", "breaches", "mean_peak_over_percent"),
    [(1.3, 0.9, 0, -6.421), (1.3, 1.0, 90, 1.019), (2.0, 0.95, 80, 1.017), (2.0, 1.0, 96, 5.960)],
)
def test_restated_rows_of_table_9(r0, share, breaches, mean_peak_over_percent):
    outbreak = preset_outbreak("south-east", r0)
    beds = share * find_trigger(outbreak, POLICY, REGION.capacity).beds
    found = count_breaches(outbreak, POLICY, Agents(), REGION.capacity, beds)
    assert found.breaches == pytest.approx(breaches, abs=12)
    assert 100 * (found.mean_peak_beds / REGION.capacity - 1) == pytest.approx(
        mean_peak_over_percent, abs=1.5
    )


@pytest.mark.slow
def test_the_safe_trigger_keeps_its_risk_on_fresh_runs():
    outbreak, capacity = preset_outbreak("south-east", 2.0), REGION.capacity
    safe = safe_trigger(outbreak, POLICY, Agents(runs=200), capacity, risk=0.1)
    fresh = Agents(runs=400, seed=99)
    assert count_breaches(outbreak, POLICY, fresh, capacity, safe.trigger_beds).probability <= 0.1
    assert count_breaches(outbreak, POLICY, fresh, capacity, 1.04 * safe.trigger_beds).probability > 0.1
    assert fewest_runs_for(0.05) == 59  # 0.95^59 is the first power under 0.05


@pytest.mark.slow
def test_tables_6_to_9(shared):
    """Table 8 prints single runs, and Table 9 counts of 100, so both carry noise of their own."""
    table = pd.read_csv(shared / "reference/vanyperen2022_tables6to9.csv")
    table = table[table["quantity"] != "a"]
    assert len(table) == 88
    for (r0, contacts, release), rows in table.query("table < 9").groupby(
        ["R0", "contacts", "Hl_over_Hu"], dropna=False
    ):
        levels = replace(POLICY, lockdown_at=REGION.capacity, release_at=release * REGION.capacity)
        found = means(r0, Agents(contacts=contacts), levels if release > 0 else NO_ACTION)
        for row in rows.itertuples():
            deaths = 0.021 if release > 0 else 0.006
            tolerance = {"peak_beds_pct": 0.005, "peak_day": 3, "deaths_pct": deaths}[row.quantity]
            assert found[row.quantity] == pytest.approx(row.printed, abs=tolerance), row
    for row in table.query("quantity == 'mean_peak_minus_Hmax_pct'").itertuples():
        outbreak = preset_outbreak("south-east", row.R0)
        beds = row.pct_of_trigger / 100 * find_trigger(outbreak, POLICY, REGION.capacity).beds
        peak = count_breaches(outbreak, POLICY, Agents(), REGION.capacity, beds).mean_peak_beds
        assert 100 * (peak / REGION.capacity - 1) == pytest.approx(row.printed, abs=1.5), row
