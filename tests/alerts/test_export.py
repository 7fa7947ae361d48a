"""JSON and tables. The oracles are invented results with known figures, and a strict JSON parser."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from pipeline.results import Indicator, Range, Rt
from pipeline.wording import result_json
from reports.exports import tables
from tests.support.results import assessment, breaching, calm, failed


def strictly(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_what_is_not_estimated_is_null():
    result = breaching(indicators={"variance": Indicator(np.float32("nan"), math.inf)})
    result.capacity["icu"].forecast.values[3] = np.nan
    odd, broken = strictly(result_json.json_text(assessment(result, failed())))["regions"]
    assert odd["indicators"]["variance"] == odd["indicators"]["dispersion"] == {"value": None, "trend": None}
    assert odd["capacity"]["icu"]["forecast"]["quantiles"]["0.5"][2:4] == [146.7, None]  # 123 exp(2 * 0.088)
    assert broken["rt"]["median"] is None and broken["wave"]["level"] == "unknown"
    assert broken.keys() == odd.keys()


def test_the_text_is_the_dictionary_in_any_encoding():
    whole = assessment(breaching("Forlì 東京 \U0001f3e5"), calm())
    text = result_json.json_text(whole)
    assert text.isascii() and strictly(text) == result_json.to_json(whole)


def test_no_doubling_time_is_given_when_growth_may_be_zero():
    def times(growth):
        rt = result_json.region_json(replace(calm(), rt=Rt(Range(1, 1, 1), 0.5, growth)))["rt"]
        return rt["doubling_days"], rt["halving_days"]

    assert times(Range(0.1, 0.05, 0.2)) == (6.9, None)
    assert times(Range(-0.05, -0.1, -0.01)) == (None, 13.9)
    assert times(Range(0.01, -0.05, 0.03)) == (None, None)


def test_tables_hold_the_figures_of_the_json():
    whole = assessment()
    first = tables.regions_frame(whole).iloc[0]
    assert (first["region"], first["icu_occupied"], first["icu_breach_probability"]) == (
        "Lombardia",
        123,
        0.78,
    )
    assert first["icu_breach_date"].isoformat() == "2020-11-02T00:00:00"
    icu = tables.forecasts_frame(whole).query("region == 'Lombardia' and target == 'icu'")
    assert icu["q0.5"].to_numpy() == pytest.approx(123 * np.exp(0.088 * icu["horizon_days"]), abs=0.06)
    assert tables.issues_frame(whole)[["raw", "used"]].to_numpy().tolist() == [[1300, 150]]


@pytest.mark.parametrize("table", [tables.regions_frame, tables.forecasts_frame, tables.issues_frame])
def test_columns_do_not_depend_on_what_was_estimated(table):
    assert list(table(assessment(failed())).columns) == list(table(assessment()).columns)
