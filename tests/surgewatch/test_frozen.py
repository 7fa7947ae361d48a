"""Results must not move while the code is rearranged. The oracle is the release, on simulated tables."""

import json
from pathlib import Path

import pandas as pd
import pytest

import surgewatch
from tests.support.analysed import simulated_wave

FROZEN = Path(__file__).with_name("frozen.json")


def weekly():
    frame = simulated_wave(2)
    totals = frame.groupby("region")[["cases", "admissions"]].transform(lambda days: days.rolling(7).sum())
    return frame.assign(**totals)[frame["date"].dt.day_of_week == 0]


def versioned():
    frame = weekly().drop(columns="cases")
    early = (0.8 * frame["admissions"]).round()
    first = frame.assign(admissions=early, published=frame["date"] + pd.Timedelta(days=3))
    return pd.concat([first, frame.assign(published=frame["date"] + pd.Timedelta(days=10))])


def hospital():
    frame = simulated_wave(3, regions=1)[["date", "ward"]]
    return frame.assign(beds_occupied=(400 + 0.3 * frame["ward"]).round(), beds_open=560)


def shared_beds():
    frame = hospital().rename(columns={"ward": "covid inpatients"})
    return frame.assign(**{"flu inpatients": (frame["covid inpatients"] / 5).round()})


INPUTS = {each.__name__: each for each in (weekly, versioned, hospital, shared_beds)} | {
    "daily": lambda: simulated_wave(1)
}


def figures(value, path=""):
    if isinstance(value, dict):
        return {k: v for key, each in value.items() for k, v in figures(each, f"{path}.{key}").items()}
    if isinstance(value, list):
        return figures(dict(enumerate(value[:1] + value[1:][-1:])), path)
    return {} if value is None else {path: value}


def assessed(name):
    return figures(surgewatch.assess(INPUTS[name](), as_of="2024-01-12").to_dict()["regions"])


@pytest.mark.parametrize("name", INPUTS)
def test_results_are_those_of_the_release(name):
    frozen, found = json.loads(FROZEN.read_text())[name], assessed(name)
    assert {key: found.get(key) for key in frozen} == pytest.approx(frozen, abs=2e-4)
