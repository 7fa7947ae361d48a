"""The HTML mail, with Chromium as the oracle."""

import pytest

from alerts.delivery.messages import write_previews
from pipeline.config.settings import Settings
from reports.daily.output import alert_chart
from tests.support.browser import PHONE, chromium, layout_faults, visit  # noqa: F401
from tests.support.results import assessment, breaching, notice


@pytest.mark.slow
def test_it_fits_a_phone_and_shows_its_chart_without_the_network(visit, tmp_path):  # noqa: F811
    result = breaching("<script>alert(1)</script>" + "Long" * 12)
    _, path, _ = write_previews(tmp_path, [notice(result)], assessment(result), Settings(), chart=alert_chart)
    page = visit(path, PHONE)
    assert layout_faults(page) == []
    assert page.inner_text("h1").startswith(f"{result.label}: ICU likely full")
    assert page.evaluate("document.images[0].naturalWidth") > PHONE
