"""A wrong figure in a file, put right later. Oracle: what the webhook was sent."""

import pytest

from tests.support.site import DAY, ONE_DAY, census_table


@pytest.mark.parametrize("days_later", [0, 1])
def test_an_alert_on_a_wrong_figure_is_corrected_by_the_next_good_file(site, days_later):
    wrong = census_table(DAY, full=(), regions=["North"], icu=49)
    wrong.loc[wrong.index[-1], "icu_capacity"] = 5
    wrong.to_csv(site.table, index=False)
    site.run(DAY)
    assert site.heard() == [[("opened", "icu", "North")]]
    site.publish(DAY + days_later * ONE_DAY, full=(), regions=["North"], icu=49)
    site.run(DAY + days_later * ONE_DAY)
    assert site.hook.requests[0].json["subject"].startswith("Correction: North")
    assert site.heard() == [[("resolved", "icu", "North")]]
