"""Results in a notebook. The oracle is the invented results of the test support."""

from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure

from surgewatch import InputError, Results, assess
from tests.support.area import province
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


def weekly_table():
    """Three districts with 10, 20 and 40 cases in the first week, and 10% more in each that follows."""
    weeks = pd.date_range(end="2024-01-07", periods=12, freq="W")
    sizes = {"A": 10, "B": 20, "C": 40}
    rows = [(day, name, round(size * 1.1**n)) for name, size in sizes.items() for n, day in enumerate(weeks)]
    return pd.DataFrame(rows, columns=["date", "region", "n"])


@pytest.mark.parametrize("as_dict", [False, True])
def test_settings_need_no_file_and_series_gives_back_the_table(as_dict, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table, heights = weekly_table(), {"low": 1, "moderate": 2, "high": 3, "very_high": 400}
    watch = {"total": "Land", "read": {"columns": {"cases": "n"}}, "intensity": [heights]}
    given = {"config": {"watch": watch}} if as_dict else watch
    results = assess(table, as_of="2024-01-08", wave={"sensitivity": "early"}, **given)
    series = results.series().set_index(["region", "date"])
    assert series.loc["A", "reported"].tolist() == table.query("region == 'A'")["n"].tolist()
    assert series.loc["Land", "cleaned"].tolist() == table.groupby("date")["n"].sum().tolist()
    newest, totals = series.loc["Land"].iloc[-1], results.totals().iloc[0]
    assert (newest.wave_level, newest.phase) == (totals.wave_level, totals.phase)
    assert sorted(results.regions()["region"]) == list("ABC") and totals.threshold_very_high == 400
    assert results._assessment.settings.wave.sensitivity == "early" and not list(tmp_path.iterdir())


def test_a_mistyped_setting_is_named_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean total"):
        assess(weekly_table(), totals="Land")
    with pytest.raises(InputError, match="did you mean sensitivity"):
        assess(weekly_table(), config={"wave": {"sensitivty": "early"}})


def test_ages_are_a_row_a_group_and_a_total_is_not_ranked_among_its_parts():
    results = Results(province())
    assert results.ages().query("disease == 'RSV'")["per_100k"].dropna().tolist() == [121, 49]
    assert results.regions()["role"].tolist() == ["region"] * 12 + ["total"] * 3
    assert Results(assessment(failed())).ages().empty and Results(assessment(failed())).series().empty


def test_cases_of_unknown_age_leave_the_rate_of_all_ages_known():
    people = {"0-14": 100_000, "15+": 400_000, "unknown": None}
    table = weekly_table().rename(columns={"region": "age_group", "n": "cases"})
    table["age_group"] = table["age_group"].map(dict(zip("ABC", people, strict=True)))
    results = assess(table.assign(population=table["age_group"].map(people)), as_of="2024-01-08")
    assert results.regions()["population"].tolist() == [500_000]
    assert results.ages()["per_100k"].dropna().tolist() == [29, 57 / 4]
