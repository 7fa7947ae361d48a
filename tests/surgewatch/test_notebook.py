"""Results in a notebook. The oracle is the invented results of the test support."""

from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure

from surgewatch import InputError, Results
from tests.support.hospital import counted_hospital
from tests.support.results import assessment, breaching, calm, failed, forecast, seasonal


def texts(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_results_display_as_a_table_in_which_names_stay_text():
    shown = Results(assessment(calm("<b>A</b>"), seasonal(), simulated=True))._repr_html_()
    tree = ElementTree.fromstring(shown)
    first, second = ([cell.text for cell in row] for row in tree.find(".//tbody"))
    assert first[:4] == ["California", "Watch", "2,950 admissions a week", "29.5 a week"]
    assert second[0] == "<b>A</b>" and "Simulated data" in shown


def test_plot_draws_the_most_urgent_region_or_the_one_named(tmp_path):
    results = Results(assessment(seasonal(), breaching(), failed(), simulated=True))
    figure = results.plot()
    assert isinstance(figure, Figure) and len(figure.axes) == 3
    assert "Lombardia · ICU patients" in texts(figure) and "Simulated data" in texts(figure)
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    assert "California · New admissions per week" in texts(results.plot("california"))
    with pytest.raises(InputError, match="nearest are California"):
        results.plot("Californa")
    with pytest.raises(InputError, match="only 3 days of data"):
        results.plot("Basilicata")


def test_a_hospitals_plot_begins_with_its_beds():
    assert texts(Results(assessment(*counted_hospital())).plot()).startswith("one-hospital · General beds")


def test_regions_has_height_trend_forecast_and_peak():
    result = seasonal()
    row, empty = (row for _, row in Results(assessment(result, failed())).regions().iterrows())
    assert (row.latest_value, row.intensity_level, row.trend) == (2950, "very_high", "steady")
    assert (row.forecast_date, row.peak_date) == (pd.Timestamp("2020-11-03"), pd.Timestamp("2020-10-13"))
    assert row.forecast_median == pytest.approx(result.latest.week_mean * 0.7558, rel=1e-3)  # e^(-0.02 * 14)
    assert empty[["latest_value", "forecast_median", "peak_date"]].isna().all()


def test_the_tables_have_a_hospitals_days_and_keep_a_small_index():
    tiny = calm(signal="wastewater", forecast=forecast(0.004, 0, step_days=7))
    results = Results(assessment(*counted_hospital(), tiny))
    days = results.forecasts().query("target == 'beds_occupied'")
    assert (len(days), days["q0.5"].iloc[-1], days.extra_beds.iloc[-1]) == (14, 593.9, 35)
    assert set(results.forecasts().query("target == 'wastewater'")["q0.5"]) == {0.004}
    whole = results.regions().query("watch == 'beds/one-hospital'").iloc[0]
    assert (whole.occupancy_beds_level, whole.occupancy_beds_extra_beds) == ("warning", 35)
