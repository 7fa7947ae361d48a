"""Outbreaks of the papers' regions, and simulated waves whose parameters are known."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from models.compartmental import seird
from models.compartmental.outbreak import Change, Outbreak, Policy, simulate
from models.compartmental.seihrd import ClinicalPathway

COURSE = ClinicalPathway(4.0, 0.6, 4.5, 0.06, 10.0, 0.15, 6.0, 0.5, 12.0, 0.4)  # made up
KNOWN = asdict(seird.PRESETS["england"].course) | {"stay_days": 11, "hospital_fatality": 0.2}
KNOWN["population"] = 3e6
KNOWN_R0 = (1.8, 0.7)  # before and from the wave's day 50
_WARM_UP_DAYS, _WAVE_DAYS = 40, 112


@pytest.fixture
def plan(cli):
    """The JSON of a `plan` command that must succeed."""

    def run(call):
        outcome = cli("plan", *call.split(), "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


def preset_outbreak(name, r0):
    preset = seird.PRESETS[name]
    system = seird.FAMILY.system(asdict(preset.course) | {"population": preset.population})
    return Outbreak(system, r0, {"E": preset.exposed}, ("H",), seird.FAMILY.dead)


def preset_policy(name, **more):
    preset = seird.PRESETS[name]
    return Policy(preset.lockdown_r0, checked_daily=preset.checked_daily, **more)


def solved_wave(family, values, r0):
    """Daily measures. Counts are trapezoids of the flows, not the fit's Simpson's rule."""
    system, index = family.system(values), family.model.compartments.index
    days = _WARM_UP_DAYS + _WAVE_DAYS
    outbreak = Outbreak(system, r0[0], {"E": 200}, family.beds["hospital"], family.dead, days)
    states = simulate(outbreak, Policy(changes=(Change(_WARM_UP_DAYS + 50, r0[1]),))).states[_WARM_UP_DAYS:]
    middles = (states[1:] + states[:-1]) / 2
    measures = {name: states[1:] @ system.selector(beds) for name, beds in family.beds.items()}
    for name, flows in family.counts.items():
        measures[name] = sum(system.rates[index(to), index(of)] * middles[:, index(of)] for of, to in flows)
    return measures


def known_wave():
    return solved_wave(seird.FAMILY, KNOWN, KNOWN_R0)


def noisy(measures, size, seed):
    random = np.random.default_rng(seed)
    return {
        name: random.negative_binomial(size, size / (size + means)).astype(float)
        for name, means in measures.items()
    }
