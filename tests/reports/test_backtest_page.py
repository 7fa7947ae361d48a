"""The backtest's page in a browser. Oracle: a simulated region with one wave and one breach."""

import pandas as pd
import pytest

from backtest.run import backtest
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from reports.backtest import page, wording
from reports.backtest import page as page_module
from reports.backtest.output import PAGE_NAME, write_backtest
from tests.support.browser import DESKTOP, PHONE, chromium, layout_faults, visit  # noqa: F401
from tests.support.outbreaks import one_wave

ODD_NAME = "<b>Forlì & Cesena</b>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("backtest")


@pytest.fixture(scope="module")
def result(folder):
    table = pd.concat([one_wave().assign(region=ODD_NAME), one_wave()], ignore_index=True)
    result = backtest(Dataset(table, Provenance("a test", simulated=True)), Watch(), Settings())
    write_backtest(result, folder)
    return result


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_page_tells_each_region_s_story(visit, result, folder, width):  # noqa: F811
    page = visit(folder / PAGE_NAME, width)

    text = page.inner_text("main")
    assert "Simulated data" in text
    assert "2 of 2 waves took off under a warning" in text
    assert "How often ICU capacity was reached within 28 days" in text
    assert page.locator(".region h3").all_inner_texts() == [ODD_NAME, "North"]
    keys = set(page.locator("#region-2 .legend li").all_inner_texts())
    assert {"Wave, take-off to peak", "Warning", "Breach", "Capacity"} <= keys
    assert layout_faults(page) == []


def test_with_many_regions_all_are_listed_and_some_drawn(result, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_CHARTED", 1)
    html = page.backtest_page(result)
    assert html.count('class="region"') == 1
    assert '<th scope="row">North</th>' in html


def test_a_few_weeks_give_no_yearly_rate_of_false_warnings():
    score = {"events": 0, "median_lead": None, "false_per_region_year": 26.07, "quiet_days_warned": 0.45}
    about = {"signal": "cases", "versions": 0, "regions": 1, "first_date": "2024-01-01"}

    def icu(last_date):
        scores = {"about": about | {"last_date": last_date}, "wave": {}, "icu_capacity": score}
        return wording.warning_sections(scores | {"baselines": {"icu_capacity": {}}})[1]

    assert "too short" in icu("2024-03-10").summary and not icu("2024-03-10").rows
    assert "once in 2 weeks" in icu("2025-03-10").summary


def test_calm_days_do_not_hide_overstated_chances():
    bins = [(0.01, 0.01, 3000), (0.6, 0.3, 10), (0.9, 0.3, 20)]
    bins = [dict(zip(("stated", "happened", "days"), each, strict=True)) for each in bins]
    text = wording.calibration({"mean_gap": 0.005, "brier_skill": 0.1, "bins": bins})
    assert "On the 30 days at 50% or more, 80% was stated and 30% observed." in text
