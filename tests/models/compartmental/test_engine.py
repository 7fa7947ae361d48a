"""The shared engine on SEI[H]RD and the ventilator model. Oracles: closed forms and SciPy's LSODA."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from models.compartmental import kaddy, seird, ventilator
from models.compartmental.integration import System
from models.compartmental.outbreak import Outbreak, simulate
from models.compartmental.seihrd import SEIHRD, ClinicalPathway
from tests.support.planning import COURSE

N = 1e6
START = dict.fromkeys(SEIHRD.compartments, 0.0) | {"S": N - 100, "E": 100.0}
courses = st.builds(ClinicalPathway, *[st.floats(1, 30), st.floats(0.001, 0.999)] * 5)


def written_out(_day, y, p):
    """Kaddy's equations with the signs corrected, independent of the declaration."""
    s, e, i, hb, hs, hc, _, _ = y
    force = p["k"] * (p["alpha"] * i + p["eta"] * e) / p["N"]
    return [
        -force * s,
        force * s - (p["beta"] + p["dE"]) * e,
        p["beta"] * e - (p["gamma"] + p["dI"]) * i,
        p["gamma"] * i - (p["db"] + p["hts"]) * hb,
        p["hts"] * hb - (p["ds"] + p["stc"]) * hs,
        p["stc"] * hs - (p["dc"] + p["theta"]) * hc,
        p["dE"] * e + p["dI"] * i + p["db"] * hb + p["ds"] * hs + p["dc"] * hc,
        p["theta"] * hc,
    ]


def stepped(parameters, steps, days=1.0):
    states = [START]
    for _ in range(steps):
        states.append(SEIHRD.step(states[-1], parameters, days))
    return np.array([list(state.values()) for state in states])


@given(courses, st.floats(0, 0.9))
def test_people_are_conserved_counts_stay_positive_and_beds_nest(course, contacts):
    parameters = course.rates() | {"k": contacts, "N": N}
    system = System.of(SEIHRD, parameters)
    for states in (stepped(parameters, 80), system.solve(system.vector(START), contacts, np.arange(81.0))):
        beds = {name: states @ system.selector(each) for name, each in kaddy.FAMILY.beds.items()}
        assert states.sum(axis=1) == pytest.approx(N, rel=1e-9)
        assert states.min() >= 0
        assert (beds["ventilator"] <= beds["icu"]).all()
        assert (beds["icu"] <= beds["hospital"]).all()


@given(courses, st.floats(0.01, 3))
def test_the_next_generation_matrix_gives_the_closed_form_r0(course, k):
    p = course.rates()
    leave_e, leave_i = p["beta"] + p["dE"], p["gamma"] + p["dI"]
    closed = k * p["eta"] / leave_e + k * p["alpha"] * p["beta"] / (leave_e * leave_i)
    assert System.of(SEIHRD, p | {"N": N}).reproduction_number(k) == pytest.approx(closed)


def test_seird_r0_is_beta_times_the_mean_infectious_time():
    course = seird.PRESETS["sussex"].course
    system = seird.FAMILY.system(asdict(course) | {"population": N})
    assert system.reproduction_number(0.151) == pytest.approx(0.923, abs=5e-4)  # the paper prints 0.85


def test_both_solvers_agree_with_lsoda_on_the_written_equations():
    parameters, days = COURSE.rates() | {"k": 0.35, "N": N}, np.arange(201.0)
    system = System.of(SEIHRD, parameters)
    first = system.vector(START)
    exact = solve_ivp(written_out, (0, 200), first, "LSODA", days, args=(parameters,), rtol=1e-11, atol=1e-9)
    truth, peaks = exact.y.T, exact.y.max(axis=1)
    daily, halved = stepped(parameters, 200), stepped(parameters, 400, 0.5)[::2]
    assert (np.abs(system.solve(first, 0.35, days) - truth) / peaks).max() < 1e-6
    assert (np.abs(daily - truth) / peaks).max() < 0.015
    assert np.abs(daily - truth).max() / np.abs(halved - truth).max() == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("growth", [-0.05, 0.0, 0.12])
def test_infections_grow_at_the_rate_of_the_closed_form(growth):
    system = System.of(SEIHRD, COURSE.rates() | {"N": 1e15})
    p = COURSE.rates()
    ill_per_exposed = p["beta"] / (growth + p["gamma"] + p["dI"])
    contacts = (growth + p["beta"] + p["dE"]) / (p["eta"] + p["alpha"] * ill_per_exposed)
    first = system.growing_state(contacts) + system.vector({"S": 1e15})
    states = system.solve(first, contacts, np.array([0.0, 20.0]))
    assert states[1, 1:6] / states[0, 1:6] == pytest.approx(np.exp(20 * growth), rel=1e-5)


def test_the_papers_rates_put_as_many_in_icu_as_on_the_ward():
    system = kaddy.FAMILY.system(asdict(kaddy.PAPER) | {"population": N})
    state = system.growing_state(system.transmission_for(1.0))
    ward, icu = (state @ system.selector(kaddy.FAMILY.beds[name]) for name in ("ward", "icu"))
    assert icu / ward == pytest.approx(0.99, abs=0.005)


def ventilator_run(r0, days, **changes):
    system = ventilator.FAMILY.system(
        asdict(replace(ventilator.VentilatorPathway(), **changes)) | {"population": N}
    )
    return simulate(Outbreak(system, r0, {"E": 10}, ("V",), ("D",), days))


def test_without_deaths_waning_immunity_reaches_the_endemic_formula():
    run = ventilator_run(2, 7300, ventilated_fatality=0, ventilator_days=10)
    ventilated, infectious_days = 0.6 / 11, 0.4 * 7 + 0.6 / 0.11
    incidence = N / 2 / (5 + infectious_days + ventilated * 10 + 180)
    assert not run.ended
    assert run.states[-1, [0, 1, 4]] == pytest.approx([N / 2, incidence * 5, ventilated * incidence * 10])
    assert run.beds[-1] == pytest.approx(1407.26, abs=0.01)


def test_with_lasting_immunity_deaths_follow_the_final_size():
    run = ventilator_run(2, 7300, immunity_days=0)
    infected = brentq(lambda total: N - total - (N - 10) * np.exp(-2 * total / N), 100, N)
    assert run.ended
    assert run.deaths[-1] == pytest.approx(infected * 0.6 / 11 * 5 / 13, abs=0.5)


def test_with_deaths_and_waning_there_is_no_endemic_state():
    assert ventilator_run(2, 200_000).deaths[-1] == pytest.approx(500_726, rel=2e-4)


def test_infection_vanishes_below_an_r0_of_one():
    run = ventilator_run(0.9, 7300)
    assert run.ended
    assert run.states[-1, 0] > N - 100
