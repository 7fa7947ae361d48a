"""`assess`, as a command and as a function. The oracle is a table built with known growth."""

import datetime as dt
import errno
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import surgewatch
from tests.support.servers import Reply, http_server

DAY = "2024-03-10"


def table(days=70):
    """North doubles every 10 days for the last 30 and has 80 in ICU at the end. South stays flat."""
    dates = pd.date_range(end=DAY, periods=days)
    rise = 2 ** (np.maximum(np.arange(1 - days, 1), -30) / 10)
    north = pd.DataFrame({"date": dates, "region": "North", "cases": 1600 * rise, "icu": 80 * rise})
    south = pd.DataFrame({"date": dates, "region": "South", "cases": 200, "icu": 10})
    return pd.concat([north, south]).round({"cases": 0, "icu": 0}).assign(population=5e6, icu_capacity=160)


@pytest.fixture
def file(tmp_path):
    table().to_csv(tmp_path / "beds.csv", index=False)
    return tmp_path / "beds.csv"


def test_the_command_finds_the_growth_and_the_breach(cli, file):
    outcome = cli("assess", "--data", file, "--as-of", DAY, "--json")
    north, _ = json.loads(outcome.out)["regions"]
    assert outcome.status == 0 and north["wave"]["level"] == "warning"
    assert north["rt"]["doubling_days"] == pytest.approx(10, rel=0.15)
    breach = dt.date.fromisoformat(north["capacity"]["icu"]["breach_date"])
    assert abs((breach - dt.date(2024, 3, 20)).days) <= 4
    said = cli("assess", "--data", file, "--as-of", DAY).out
    assert "North: ICU likely full around" in said


def test_a_flat_region_beside_a_rising_one_has_no_alert(file):
    assert surgewatch.assess(file, as_of=DAY).to_dict()["regions"][1]["level"] == "none"


def test_a_frame_a_file_and_the_command_agree(cli, file):
    frame = table()
    from_frame = surgewatch.assess(frame, as_of=pd.Timestamp(DAY))
    printed = json.loads(cli("assess", "--data", file, "--as-of", DAY, "--json").out)
    assert surgewatch.assess(file, as_of=DAY).to_dict() == printed
    assert [each | {"watch": ""} for each in from_frame.to_dict()["regions"]] == [
        each | {"watch": ""} for each in printed["regions"]
    ]
    pd.testing.assert_frame_equal(frame, table())


def test_results_turn_into_frames_and_a_report(tmp_path):
    frame = table().drop(columns=["population", "icu_capacity"])
    results = surgewatch.assess(
        frame, as_of=DAY, regions="North", population={"North": 5e6}, capacity={"icu": 80}
    )
    assert results.regions()[["region", "icu_level", "population"]].to_numpy().tolist() == [
        ["North", "critical", 5e6]
    ]
    assert results.forecasts().query("target == 'icu' and horizon_days == 0")["q0.5"].tolist() == [80]
    assert "North: ICU is full" in repr(results)
    assert "North" in results.write_report(tmp_path / "out").read_text(encoding="utf-8")


def test_backtest_takes_a_frame_and_writes_only_on_request(tmp_path):
    result = surgewatch.backtest(table(120), rule="paper")
    assert result.scores["about"]["rule"] == "paper" and not list(tmp_path.iterdir())
    warned = result.warnings.groupby("region")["icu"].max()
    assert warned.to_dict() == {"North": 1, "South": 0}


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        ({}, "nothing to analyse"),
        ({"data": table(), "source": "demo"}, "not both"),
        ({"data": table()["cases"]}, "DataFrame"),
        ({"data": table(), "as_of": "10/03/2024"}, "YYYY-MM-DD"),
        ({"data": table(), "capacity": {"icus": 4}}, "did you mean icu"),
        ({"data": table(), "capacity": 40}, "which beds"),
        ({"data": table(), "regions": "Nort"}, "North"),
    ],
)
def test_a_wrong_call_names_its_cure(call, cure):
    with pytest.raises(surgewatch.InputError, match=cure):
        surgewatch.assess(**call)


def test_a_feed_that_fails_does_not_stop_the_others(cli, file, tmp_path):
    with http_server() as server:
        server.decide = lambda _: Reply(404)
        down = f'[[watch]]\nname = "down"\ndata = "{server.url}/beds.csv?key=hush"\n'
        (tmp_path / "surgewatch.toml").write_text(f'{down}[[watch]]\ndata = "{file.name}"\n')
        some = cli("assess", "--as-of", DAY, "--json")
        (tmp_path / "surgewatch.toml").write_text(down)
        none = cli("assess", "--as-of", DAY, "--json")
    printed = json.loads(some.out)
    assert (some.status, len(printed["regions"]), list(printed["failed_watches"])) == (1, 2, ["down"])
    assert (none.status, none.out) == (1, "")
    assert all("404" in each.err and "hush" not in each.out + each.err for each in (some, none))


def test_it_loads_no_more_than_it_needs_and_leaves_nothing_behind(file, tmp_path):
    script = f"""
import sys, surgewatch.cli
assert not {{"pandas", "numpy"}} & set(sys.modules)
surgewatch.cli.app(["assess", "--data", {file.name!r}, "--as-of", {DAY!r}], standalone_mode=False)
assert not {{"prefect", "sqlalchemy", "matplotlib", "apprise", "epyestim"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "North" in done.stdout, done.stderr
    assert list(tmp_path.iterdir()) == [file]


def test_a_full_disk_gets_a_message(cli, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("rich.console.Console.print", full)
    outcome = cli("assess", "--source", "demo", "--region", "Calmwater")
    assert (outcome.status, outcome.err) == (1, "Error: cannot write the output: the disk is full.\n")
