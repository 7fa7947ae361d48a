"""What was not read, or not read whole, gives no all clear. Oracle: cases on paper."""

import pytest

import surgewatch
from pipeline.config.load import Selection, shown_name
from pipeline.sources.watches import load_watches
from tests.support.tables import daily, saved

AS_OF = "2021-03-27"


@pytest.mark.slow
@pytest.mark.parametrize("beds", [("", ""), (",Beds open,Beds occupied", ",500,300")])
def test_a_disease_of_which_nothing_was_read_is_unknown(beds):
    rows = (f"{40 + day},{5 + day % 3},7{beds[1]}" for day in range(14))
    path = saved(daily(f"Flu isolation,RSV inpatients,Corridor patients{beds[0]}", *rows))
    results = surgewatch.assess(data=path, as_of=AS_OF)
    (flu,) = (each for each in results.to_dict()["regions"] if each["disease"] == "Influenza")
    assert flu["level"] == "unknown"
    assert "Corridor patients" in repr(results) and "Corridor patients" in results._repr_html_()


def test_an_unread_disease_takes_no_history_from_the_one_that_is_read():
    def names(header):
        path = saved(daily(header, "4,5"))
        return {each.disease: each.name for each in load_watches(Selection(data=(str(path),))).watch}

    assert names("Flu admissions,RSV isolation")["influenza"] == names("Flu admissions,Rain")["influenza"]


@pytest.mark.parametrize(
    ("name", "heading", "shown"),
    [
        ("t.csv", "Flu inpatients", "t/influenza"),
        ("t.csv", "cases", "t"),
        ("rsv 2021.csv", "cases", "rsv 2021/rsv"),
    ],
)
def test_a_watch_is_not_shown_under_a_disease_that_it_is_not_about(name, heading, shown):
    (watch,) = load_watches(Selection(data=(str(saved(daily(heading, 4), name)),))).watch
    assert shown_name(watch) == shown


def test_a_table_that_names_no_disease_is_not_titled_with_one(cli):
    title, *rest = cli(
        "assess", "--data", saved(daily("cases", *[50, 60] * 7)), "--as-of", AS_OF
    ).out.splitlines()
    assert "COVID" not in title
    assert any("names no disease" in line for line in rest)
