"""The what-if of the config's hospitals. Oracle: `plan beds` on the same config."""

import pandas as pd
import pytest

from flows.daily import daily_run
from flows.run import Run
from pipeline.config.load import Selection
from pipeline.sources.watches import load_watches
from tests.support.sheets import bed_sheet
from tests.support.site import ONE_DAY, Site
from tests.support.web import PASSWORD, in_process, pages, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)
pytestmark = pytest.mark.slow
ODD = "St <b>Anne</b> & Co"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Three hospitals in the table, of which the config watches two."""
    site = Site(tmp_path_factory.mktemp("hospitals"), None)
    site.configure(f'regions = ["North", "{ODD}"]')
    today = site.settings.today()
    sheet = bed_sheet(today).rename(columns={"Block A": "Beds occupied"}).drop(columns="Block B").tail(50)
    beds = {"North": 260, ODD: 280, "Unwatched": 300}
    pd.concat(sheet.assign(Hospital=name, **{"Beds open": n}) for name, n in beds.items()).to_csv(
        site.table, index=False
    )
    daily_run(Run(settings_of(site), today))
    return site


def settings_of(site):
    return load_watches(Selection(config=site.config))


def test_the_page_says_what_the_command_says(site, pages, cli):
    """Through a real worker process."""
    start = site.settings.today() + 3 * ONE_DAY
    asked = {"region": ODD, "start": start, "opened": 25, "closed": 5, "discharged": 8, "times": 2}
    answer = pages(settings_of(site)).get("/what-if", params=asked)
    flags = ["--open", "3:25", "--close", "3:5", "--discharge", "3:8", "--scale", "flu:2"]
    printed = cli("plan", "beds", "--config", str(site.config), "--region", ODD, *flags)
    said = [line for line in printed.out.splitlines() if line.startswith(("With the change", "As things"))]

    assert len(said) == 2 and all(line in words(answer) for line in said)
    assert words(answer).count("280 > 300") == 12  # days 3 to 14
    assert "nobody comes back" in words(answer)
    assert ODD in words(answer) and "<b>Anne" not in answer.text


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ({"opened": "2.5"}, "“Beds to open”, give a whole number"),
        ({"times": "nan"}, "give a number from 0 to 10"),
        ({"start": "soon"}, "give a day as"),
        ({"start": "2001-01-01"}, "1 Jan 2001 is past"),
        ({"start": "2999-01-01"}, "Give an earlier day"),
        ({"times": "2", "disease": "<i>RSV"}, "no forecast of patients with <i>RSV"),
        ({"region": "Unwatched"}, "Choose a hospital from the list"),
    ],
)
def test_a_mistake_is_told_above_the_form_in_its_own_words(site, pages, in_process, typed, told):
    answer = pages(settings_of(site)).get("/what-if", params={"region": "North", "closed": 7} | typed)

    assert answer.status_code == 400
    assert told in words(answer) and "--" not in words(answer)
    assert 'value="7"' in answer.text and "<i>" not in answer.text and "Unwatched" not in answer.text


def test_it_needs_a_sign_in_like_every_page(site, pages, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_WEB_PASSWORD", PASSWORD)
    answer = pages(settings_of(site)).get("/what-if")

    assert answer.url.path == "/sign-in" and "North" not in answer.text


def test_the_report_leads_to_the_form(site, pages):
    visitor = pages(settings_of(site))

    assert 'href="./what-if"' in visitor.get("/").text
    assert "Beds to open" in visitor.read("/what-if")
