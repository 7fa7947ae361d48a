"""`surgewatch check`. Oracle: files written here, with known faults."""

import datetime as dt
import json
from pathlib import Path

import pytest

from tests.support.servers import Reply, http_server

DAYS = [dt.date(2021, 3, 1) + dt.timedelta(days=day) for day in range(70)]
AS_OF = ("--as-of", DAYS[-1])


def german_export():
    """150 cases a day, with a backlog on 20 April."""
    lines = [
        f"{day:%d.%m.%Y};[red]Köln;{'1.300' if day == dt.date(2021, 4, 20) else 147 + n % 7};30;x"
        for n, day in enumerate(DAYS)
    ]
    return "\r\n".join(["Bericht", "", "Datum;Landkreis;Fälle;ICU;Bemerkung", *lines, ""]).encode("cp1252")


def test_it_says_how_a_file_was_read_what_is_wrong_and_what_it_allows(cli):
    Path("export.csv").write_bytes(german_export())
    done = cli("check", "--data", "export.csv", *AS_OF)
    assert done.status == 0
    for said in (
        "semicolon-separated, cp1252, header on line 3",
        "cases from Fälle",
        "Columns ignored: Bemerkung",
        "1 region: [red]Köln",
        "2021-03-01 to 2021-05-09",
        "Rhythm: daily",
        "2021-04-20: 1,300 cases",
        "Add the column icu_capacity",
    ):
        assert said in done.out


def test_json_of_a_url(cli):
    with http_server() as server:
        server.decide = lambda request: Reply(body=german_export())
        done = cli("check", "--data", f"{server.url}/export", "--json", *AS_OF)
    (watch,) = json.loads(done.out)["watches"]
    assert (watch["files"][0]["encoding"], watch["data"]["rhythms"]) == ("cp1252", {"daily": 1})
    assert watch["data"]["columns"]["cases"]["highest"] == 1300
    assert ("backlog", "2021-04-20") in [(issue["kind"], issue["date"]) for issue in watch["data_issues"]]
    possible = {analysis["name"]: analysis["regions"] for analysis in watch["analyses"]}
    assert (possible["Wave warning"], possible["ICU forecast"], possible["ICU capacity warning"]) == (1, 1, 0)


def test_weekly_and_stale_data_is_called_so(cli):
    Path("weeks.csv").write_text("week,admissions\n" + "".join(f"2021-W{n:02},50\n" for n in range(1, 13)))
    out = cli("check", "--data", "weeks.csv", "--as-of", "2021-06-01").out
    assert "weekly, ending on Sunday" in out
    assert "65 days old" in out


def test_totals_passed_as_new_counts_are_named_as_the_obstacle(cli):
    Path("sums.csv").write_text("date,cases\n" + "".join(f"{day},{150 * n}\n" for n, day in enumerate(DAYS)))
    (watch,) = json.loads(cli("check", "--data", "sums.csv", "--json", *AS_OF).out)["watches"]
    (rt,) = [analysis for analysis in watch["analyses"] if analysis["name"] == "Rt"]
    assert (rt["regions"], "set cumulative" in rt["detail"]) == (0, True)


def test_a_source_is_checked_too(cli):
    done = cli("check", "--source", "demo")
    assert (done.status, "The data is simulated." in done.out) == (0, True)


def test_one_unreadable_watch_does_not_hide_the_others(cli):
    Path("good.csv").write_bytes(german_export())
    Path("bad.csv").write_text("date,cases\n2021-03-13,ten\n")
    Path("surgewatch.toml").write_text('[[watch]]\ndata = "bad.csv"\n[[watch]]\ndata = "good.csv"\n')
    done = cli("check", "--json", *AS_OF)
    bad, good = json.loads(done.out)["watches"]
    assert (done.status, good["error"], bool(good["analyses"])) == (2, None, True)
    assert 'bad.csv, line 2, column cases: "ten"' in bad["error"]
    assert bad["error"] in done.err


def test_a_misspelt_region_still_shows_the_regions(cli):
    Path("export.csv").write_bytes(german_export())
    done = cli("check", "--data", "export.csv", "--region", "Cologne", *AS_OF)
    assert (done.status, "Köln" in done.out, "no region 'Cologne'" in done.err) == (2, True, True)


def test_a_hospital_is_checked_by_disease_and_asked_for_no_share_of_its_beds(cli):
    lines = [f"{day},{20 + n % 5},{9 + n % 3},600,{540 + n % 11},{22 + n % 4}" for n, day in enumerate(DAYS)]
    header = "date,Flu inpatients,RSV inpatients,Beds open,Beds occupied,ICU patients"
    Path("site.csv").write_text("\n".join([header, *lines]))
    out = cli("check", "--data", "site.csv", *AS_OF).out
    assert "site.csv, for site/influenza" in out
    assert "Add the column icu_beds_open." in out
    assert "ward_capacity" not in out


@pytest.mark.parametrize("header", ["Flu isolation,RSV inpatients", "community admissions,icu"])
def test_a_signal_that_could_not_be_read_is_named_in_the_assessment(cli, header):
    lines = [f"{day},{20 + n % 5},{9 + n % 3}" for n, day in enumerate(DAYS)]
    Path("site.csv").write_text("\n".join([f"date,{header}", *lines]))
    assert header.split(",")[0] in cli("assess", "--data", "site.csv", *AS_OF).out
