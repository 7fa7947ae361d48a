"""Diseases without a profile, from table to alert. Oracle: the cases added to simulated counts."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

import surgewatch
from flows.daily import daily_run
from flows.run import Run
from pipeline.config.load import Selection
from pipeline.diseases import check_spelling
from pipeline.sources.watches import load_watches
from tests.support.servers import Reply, http_server

LAST = dt.date(2024, 3, 3)
USUAL = {"Salmonella": 3, "E. coli O157": 0.3, "HIV/AIDS": 2, "<b>Q fever</b>.toml": 0.5, "Measles": 0}
ALERTS = {("Salmonella", "North"), ("Measles", "South")}


def register(weeks=170, outbreak=True):
    random, dates = np.random.RandomState(1), pd.date_range(end=LAST, periods=weeks, freq="7D")
    table = (
        pd.concat(
            pd.DataFrame(
                {"date": dates, "disease": name, "region": place, "cases": random.poisson(mean, weeks)}
            )
            for name, mean in USUAL.items()
            for place in ("North", "South")
        )
        .set_index(["disease", "region", "date"])
        .sort_index()
    )
    if outbreak:
        table.loc[("Salmonella", "North", dates[-1]), "cases"] = 41
        table.loc[("Measles", "South", dates[-1]), "cases"] = 1
    return table.reset_index()


def one_series(disease="Salmonella", **shape):
    return register(**shape).query("disease == @disease and region == 'North'")[["date", "cases"]]


def assessed(table, as_of=LAST, **more):
    regions = surgewatch.assess(table, as_of=as_of, **more).to_dict()["regions"]
    return {(each["disease"], each["region"]): each for each in regions}


def alerts(found):
    return {key for key, each in found.items() if each["level"] != "none"}


def configured(tmp_path, table, watch=""):
    table.to_csv(tmp_path / "register.csv", index=False)
    (tmp_path / "surgewatch.toml").write_text(f'out = "out"\n[[watch]]\ndata = "register.csv"\n{watch}')
    return tmp_path / "surgewatch.toml"


def test_a_disease_without_a_profile_gets_excess_and_nothing_made_up():
    (found,) = assessed(one_series(), disease="salmonella").values()
    excess = found["excess"]
    assert (found["level"], excess["observed"], excess["method"]) == ("warning", 41, "farrington")
    assert excess["expected"] == pytest.approx(3, abs=1) and excess["date"] == "2024-03-03"
    assert "41 cases in the week ending 3 Mar" in found["headline"]
    made_up = [found["rt"]["median"], found["wave"]["probability"], found["forecast"], found["admissions"]]
    assert made_up + [beds["forecast"] for beds in found["capacity"].values()] == [None] * 7


@pytest.mark.parametrize("shape", ["counts", "no zeros", "line list", "other headings", "wide"])
def test_one_table_of_many_diseases_gives_the_same_alerts_in_any_shape(shape):
    table = register()
    if shape == "no zeros":
        table = table[table["cases"] > 0]
    elif shape == "line list":
        table = table.loc[table.index.repeat(table["cases"])].drop(columns="cases")
    elif shape == "other headings":
        table = table.rename(columns={"disease": "Label", "cases": "count"})
    elif shape == "wide":
        table = table.pivot(index=["disease", "region"], columns="date", values="cases").reset_index()
    found = assessed(table.sample(frac=1, random_state=0))
    assert alerts(found) == ALERTS
    whole = assessed(register())
    for figure in ("observed", "expected", "upper"):
        assert all(each["excess"][figure] == whole[key]["excess"][figure] for key, each in found.items())
    assert {name for name, _ in found} == {name.replace(".toml", " toml") for name in USUAL}


def test_rows_without_a_disease_are_flagged():
    table = register(9)
    table.loc[3, "disease"] = ""
    assert all(each["data_issues"][0]["kind"] == "no_disease" for each in assessed(table).values())


def test_a_built_in_disease_in_the_same_table_keeps_its_waves():
    flu = register(30).query("disease == 'Salmonella'").assign(disease="Influenza", cases=500)
    avian = flu.assign(disease="Avian influenza", cases=[0] * 59 + [1])
    found = assessed(pd.concat([register(30), flu, avian]))
    assert found["Influenza", "North"]["rt"]["median"] and found["Influenza", "North"]["excess"] is None
    assert alerts(found) >= {*ALERTS, ("Avian influenza", "South")}


def test_a_batch_of_a_rare_disease_is_used_as_reported():
    days = pd.DataFrame({"date": pd.date_range(end=LAST, periods=60), "cases": [0] * 50 + [109] + [0] * 9})
    (found,) = assessed(days, disease="measles").values()
    assert (found["level"], found["excess"]["observed"], found["excess"]["method"]) == (
        "warning",
        109,
        "any_case",
    )


@pytest.mark.parametrize(
    ("disease", "setting", "level"), [("Measles", "false", "none"), ("mumps", "true", "warning")]
)
def test_any_case_can_be_set_either_way(tmp_path, disease, setting, level):
    table = pd.DataFrame({"date": pd.date_range(end=LAST, periods=20, freq="7D"), "cases": [0] * 19 + [1]})
    config = configured(tmp_path, table, f'disease = "{disease}"\nany_case = {setting}')
    assert [each["level"] for each in assessed(None, config=config).values()] == [level]


def test_a_season_that_is_excluded_does_not_lower_what_is_expected(tmp_path):
    table = one_series(weeks=270, outbreak=False).assign(cases=20)
    table.loc[table["date"].between("2022-07-01", "2023-06-30"), "cases"] = 0
    config = configured(tmp_path, table, 'disease = "mumps"\nexclude_seasons = ["2022/23"]')
    with_it, without = (
        next(iter(each.values()))
        for each in (assessed(table, disease="mumps"), assessed(None, config=config))
    )
    assert with_it["excess"]["expected"] < 15 and without["excess"]["expected"] == pytest.approx(20)


def test_a_total_shows_an_outbreak_that_is_spread_thinly(tmp_path):
    rows = [
        (date, f"Place {n}", int(week == 29 or week == n))
        for n in range(12)
        for week, date in enumerate(pd.date_range(end=LAST, periods=30, freq="7D"))
    ]
    table = pd.DataFrame(rows, columns=["date", "region", "cases"])
    config = configured(tmp_path, table, 'disease = "listeriosis"\ntotal = "Country"')
    assert alerts(assessed(None, config=config)) == {("Listeriosis", "Country")}


def test_old_data_is_no_all_clear_and_its_alerts_stand():
    found = assessed(register(), as_of=LAST + dt.timedelta(30))
    assert {key for key, each in found.items() if each["level"] != "unknown"} == ALERTS


def test_later_rows_and_the_choice_of_region_change_nothing():
    table, day = register(), LAST - dt.timedelta(70)
    cut, chosen = assessed(table[table["date"].dt.date <= day], day), assessed(table, day, regions="south")
    assert len(chosen) == len(USUAL)
    assert all(each["excess"] == cut[key]["excess"] for key, each in chosen.items())


def test_a_case_counts_from_the_day_it_was_reported():
    onsets = pd.date_range(end=LAST, periods=200)
    usual = pd.DataFrame({"onset_date": onsets, "report_date": onsets, "disease": "Mumps"})
    late = usual.iloc[[-12]].assign(disease="Measles", report_date=onsets[-2])
    table = pd.concat([usual, late]).assign(case_id=range(201))
    assert [alerts(assessed(table, LAST - dt.timedelta(ago))) for ago in (3, 0)] == [
        set(),
        {("Measles", "all")},
    ]


@pytest.mark.parametrize(
    "name", ["influnza", "Influenza A", "covd-19", "covid 19", "rvs", "flue", "my.tml", " "]
)
def test_a_slip_for_a_profile_is_refused(name):
    with pytest.raises(surgewatch.InputError, match="There is no disease"):
        surgewatch.assess(one_series(), disease=name)


@pytest.mark.parametrize(
    "name", ["parainfluenza", "HSV", "H. influenzae", "avian influenza", "TB", "mpox", "ILI"]
)
def test_a_disease_that_only_looks_like_a_profile_is_not(name):
    assert check_spelling(name) is None


@pytest.mark.parametrize(
    ("table", "cure"),
    [
        (register(9), "Did you mean Salmonella"),
        (one_series().rename(columns={"cases": "icu"}), "has no counts"),
    ],
)
def test_a_table_without_the_disease_or_its_counts_is_refused(table, cure):
    with pytest.raises(surgewatch.InputError, match=cure):
        surgewatch.assess(table, disease="salmonela", as_of=LAST)


@pytest.mark.slow
def test_the_terminal_the_report_and_check_each_give_one_list(tmp_path, cli):
    config = configured(tmp_path, register(30))
    printed = cli("assess", "--as-of", LAST).out
    assert "More cases than expected: Measles in South and Salmonella in North." in printed
    assert "HIV/AIDS    " not in printed and "HIV/AIDS    " in cli("assess", "--as-of", LAST, "--all").out
    assert cli("check", "--as-of", LAST).out.count("How it was read") == 1
    results = surgewatch.assess(config=config, as_of=LAST)
    assert len(results.plot("North").axes) == 1
    page = results.write_report(tmp_path / "out").read_text()
    assert page.count("Cases a week</b>") == 10 and "<b>Q fever" not in page


@pytest.mark.slow
def test_alerts_open_and_end_and_a_late_table_is_one_fault(tmp_path, monkeypatch):
    def run(table, day):
        settings = load_watches(Selection(config=configured(tmp_path, table)))
        assert not daily_run(Run(settings, day)).problems
        heard = [(a["event"], a["kind"], a["region"]) for each in hook.requests for a in each.json["alerts"]]
        hook.requests.clear()
        return sorted(each for each in heard if each[0] != "reminder")

    table = register(30).query("disease in ['Salmonella', 'HIV/AIDS']")
    calm = table[table["date"] >= "2024-02-01"].assign(
        date=lambda rows: rows["date"] + pd.Timedelta(days=35), cases=2
    )
    with http_server() as hook:
        monkeypatch.setenv("SURGEWATCH_WEBHOOK_URL", hook.url)
        assert run(table, LAST) == [("opened", "excess", "North")]
        assert run(table, LAST + dt.timedelta(20)) == [("opened", "data", None)]
        run(pd.concat([table, calm[calm["date"] < "2024-03-25"]]), LAST + dt.timedelta(21))
        assert run(pd.concat([table, calm]), LAST + dt.timedelta(35)) == [("resolved", "excess", "North")]


@pytest.mark.slow
def test_a_table_at_an_address_is_not_fetched_again_for_each_disease():
    with http_server() as server:
        server.decide = lambda _: Reply(body=register(9).to_csv(index=False))
        assert len(assessed(f"{server.url}/register.csv")) == 2 * len(USUAL)
        assert len(server.requests) == 2  # to learn its diseases, and to keep a good copy


def test_a_replay_has_the_alerts_that_each_day_would_have_had(tmp_path, cli):
    table = register(16)
    table.loc[table[table["disease"] == "HIV/AIDS"].index[-4], "cases"] = 30
    configured(tmp_path, table)
    scores = json.loads(cli("backtest", "--out", "replay", "--json").out)["excess"]
    rows = pd.read_csv(tmp_path / "replay" / "warnings.csv")
    assert (scores["alerts"], scores["weeks_with_an_alert"]) == (3, 2)
    for day, own in rows.groupby("date"):
        assert set(zip(own["disease"], own["region"], strict=True)) == alerts(assessed(table, day))
    assert "3 alerts" in (tmp_path / "replay" / "backtest.html").read_text()
