"""Trying a table, over HTTP and without. The oracle for the config is `assess` run on it."""

import base64
import html
import json
import re
import tempfile
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import anyio
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.load import is_url
from pipeline.errors import InputError
from pipeline.reason import OPEN, Fix
from surgewatch.web import guard, trial, trial_form
from surgewatch.web.documents import DOWNLOADS
from surgewatch.web.pages import Form
from surgewatch.web.trial import Choices, Job, Outcome
from surgewatch.web.trial_form import Upload, choices_of, plain_name, upload_of
from surgewatch.web.trial_process import work
from surgewatch.web.trial_words import answer_text, blanks_in, is_open
from tests.support.site import DAY, ONE_DAY, census_table
from tests.support.web import Visitor, fields_of, in_process, pages, site_with_alert, words  # noqa: F401

# ruff: noqa: F811  (fixtures are imported)

TABLE = {"table": ("beds.csv", census_table(DAY).to_csv(index=False).encode())}


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def worked(table, want="reading", today=DAY, **choices):
    table.to_csv("beds.csv", index=False)
    return work(Job(file_name="beds.csv", choices=Choices(**choices), want=want, today=today))


def test_with_no_store_it_is_the_home_page_and_makes_none(pages, tmp_path):
    assert "Drop a file here" in pages().read("/")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_an_upload_is_not_kept_and_changes_no_watch(tmp_path, scratch, pages):
    site = site_with_alert(tmp_path)
    visitor = pages(site.settings)

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = files()
    table = {"table": ("../beds.csv", TABLE["table"][1])}
    report = words(visitor.submit("/try", table, want="report", data=str(site.table), source="demo"))
    assert "A trial of beds.csv. The table ends on 1 Mar 2021" in report
    assert files() == before


def test_the_config_repeats_the_corrections(cli):
    table = census_table(DAY).rename(columns={"icu": "Bay 7"})
    first = worked(table, roles={"Bay 7": "icu"})
    assert {column.name: column.role for column in first.columns}["Bay 7"] == "icu"
    assert (first.diseases, worked(table, disease="rsv").diseases) == ((), ("RSV",))
    Path("surgewatch.toml").write_bytes(
        worked(table, "config", read=first.reading.read, disease="rsv").document
    )
    regions = json.loads(cli("assess", "--json", "--as-of", DAY).out)["regions"]
    found = {each["region"]: (each["disease"], each["capacity"]["icu"]["level"]) for each in regions}
    assert found["North"] == ("RSV", "critical")  # 20 patients in 18 beds


def test_a_question_is_put_in_plain_words_and_its_answer_does_what_it_says():
    table = pd.DataFrame({"date": [f"{day:02}/02/2021" for day in range(1, 13)], "cases": 30})
    [question] = worked(table).questions
    assert ("the day or the month first" in question.text, "date_order" in question.text) == (True, False)
    answer = dict(question.answers)["The day comes first: 01/03 is 1 March"]
    assert "2021-02-01 to 2021-02-12" in worked(table, answers=[answer]).summary[0]


@pytest.mark.parametrize(
    ("choices", "labels"),
    [
        (
            [{"columns": {"icu": ["A", "B"]}}, {"ignore": ["A"]}],
            ["Take “A” and “B” as ICU patients", "Leave out “A”"],
        ),
        ([{"only": {"Age": "All"}}, {"only": {"Age": OPEN}}], ["Keep the rows whose Age is “All”"]),
        (
            [{"measure": "cases", "cumulative": ["cases"]}],
            ["The figures are all cases; cases are running totals"],
        ),
        ([{"timezone": "UTC"}, {"timezone": OPEN}], ["Timezone: “UTC”"]),
    ],
)
def test_the_readers_fixes_become_choices(choices, labels):
    assert [answer_text(choice) for choice in choices if not is_open(choice)] == labels
    blanks = list(blanks_in([Fix("If you know", tuple(choices))], ["A"]))
    assert len(blanks) + len(labels) == len(choices)


def test_rows_are_chosen_by_typing_their_values():
    """Nothing says whether the sorts overlap."""
    days = pd.date_range(end=DAY, periods=20)
    rows = [(day, age, cases) for day in days for age, cases in (("A", 1), ("B", 5), ("C", 9))]
    table = pd.DataFrame(rows, columns=["date", "Sort. Of test", "cases"])
    [question] = worked(table).questions
    assert "only =" not in question.text
    setting = json.dumps(question.blanks[0].setting)
    answers = choices_of(Form({"blank-1": " B; ", "setting-of-blank-1": setting}, {})).answers
    outcome = worked(table, answers=answers)
    assert (outcome.error, outcome.reading.read) == (None, {"only": {"Sort. Of test": ["B"]}})


@pytest.mark.slow
def test_a_cell_that_is_no_number_and_a_sheet_are_settled_on_the_page(pages, in_process):
    table = census_table(DAY, regions=["North"]).astype({"icu": object})
    table.loc[[3, 9], "icu"] = ["12a", "see ward"]
    with pd.ExcelWriter("beds.xlsx") as book:
        table.to_excel(book, sheet_name="Now", index=False)
        census_table(DAY, regions=["North"], icu=5).to_excel(book, sheet_name="Draft", index=False)
    visitor = pages()
    page = visitor.submit("/try", {"table": ("beds.xlsx", Path("beds.xlsx").read_bytes())})
    page = visitor.go_on(page, **{"layout-sheet": "Now"})
    for _ in range(2):  # each of the two cells
        assert not re.search(r"(?i)toml|watch\.read|config", words(page))
        answer = re.search(r'name="(answer-\d)" value="([^"]*missing[^"]*)"', page.text)
        page = visitor.go_on(page, **{answer[1]: html.unescape(answer[2])}) if answer else page
    assert "20 patients for 18 beds" in words(visitor.go_on(page, want="report"))


def test_two_sheets_under_the_same_headings_are_told_apart_as_general_beds_and_icu():
    with pd.ExcelWriter("beds.xlsx") as book:
        for sheet, beds, patients in (("Main", 300, 280), ("Unit 2", 20, 17)):
            table = {"Date": pd.date_range(end=DAY, periods=30), "Beds open": beds, "Beds occupied": patients}
            pd.DataFrame(table).to_excel(book, sheet_name=sheet, index=False)
    job = Job(file_name="beds.xlsx", choices=Choices(), want="results.json", today=DAY)
    answer = dict(work(job).questions[0].answers)["The sheet “Unit 2” is the ICU's"]
    outcome = work(job.model_copy(update={"choices": Choices(answers=[answer])}))
    [region] = json.loads(outcome.document)["regions"]
    found = {pool: (beds["occupied"], beds["open"]) for pool, beds in region["occupancy"].items() if beds}
    assert found == {"beds": (280, 300), "icu": (17, 20)}
    assert outcome.reading.columns["Unit 2 Beds open"] == ("icu_beds_open", None)


@pytest.mark.slow
def test_the_downloads_of_a_trial_repeat_its_report(pages, in_process, cli):
    name = "Bed state \u2013 Mar [v2].csv"
    Path(name).write_bytes(TABLE["table"][1])
    visitor = pages()
    reading = visitor.submit("/try", {"table": (name, TABLE["table"][1])})
    report = visitor.go_on(reading, want="report", icu="30", as_of="2021-02-25")
    config = visitor.go_on(report, want="config").text
    Path("surgewatch.toml").write_text(config, encoding="utf-8")
    repeated = json.loads(cli(*config.splitlines()[0].partition("surgewatch ")[2].split(), "--json").out)
    shown = visitor.go_on(report, want="results.json").json()
    assert (shown["as_of"], shown["regions"]) == ("2021-02-25", repeated["regions"])
    for each in DOWNLOADS:
        assert each in visitor.go_on(report, want=each).headers["content-disposition"]


def test_no_config_is_given_for_settings_that_the_report_refuses():
    table = census_table(DAY)
    report, config = (worked(table, want, population=3) for want in ("report.html", "config"))
    assert (config.document, config.error, config.is_read) == (None, report.error, False)


def test_only_an_old_table_is_reported_as_of_its_last_day():
    fresh, old = (worked(census_table(DAY), "report.html", DAY + days * ONE_DAY) for days in (1, 100))
    assert (fresh.note, b"2 Mar 2021" in fresh.document) == ("", True)
    assert "ends on 1 Mar 2021" in old.note


@pytest.mark.parametrize("read", [{"data": "beds.csv"}, {"encoding": "../x"}, {"columns": 3}])
def test_settings_that_are_not_about_reading_are_refused(read):
    for outcome in (
        worked(census_table(DAY), "report.html", **each) for each in ({"read": read}, {"answers": [read]})
    ):
        assert (outcome.document, bool(outcome.error)) == (None, True)


@pytest.mark.parametrize(
    "fields",
    [
        {"disease": "profile.toml"},
        {"disease": "../rsv"},
        {"population": "nan"},
        {"read": "[1"},
        {"columns": "3"},
    ],
)
def test_a_form_cannot_name_a_profile_or_hold_nonsense(fields):
    with pytest.raises(InputError):
        choices_of(Form(fields, {}))


@given(
    st.text()
    | st.sampled_from(["/etc/x", "..", "C:\\a\\b.csv", "https://a.example/b", "~", "*.csv", "é" * 300])
)
def test_a_files_name_stays_inside_its_folder(given_name):
    name = plain_name(given_name)
    assert name == Path(name).expanduser().name == PureWindowsPath(name).name
    assert not is_url(name)
    assert not name.startswith(".")
    assert 0 < len(name.encode()) < 255


@given(st.binary())
def test_the_file_comes_back_from_the_browser_unchanged(content):
    sent = Upload("a.csv", content)
    assert upload_of(Form({"file_name": sent.name, "packed": sent.packed()}, {})) == sent


def test_a_file_beyond_the_limit_is_refused_however_it_comes(pages, monkeypatch):
    for module in (guard, trial_form):
        monkeypatch.setattr(module, "UPLOAD_BYTES", 10_000)
    visitor, packed = pages(), base64.urlsafe_b64encode(zlib.compress(bytes(10**6))).decode()
    for answer in (
        visitor.submit("/try", {"table": ("a.csv", bytes(10_001))}),
        visitor.submit("/try", {"table": ("a.csv", bytes(30_000))}),
        visitor.submit("/try", packed=packed),
    ):
        assert "beyond the limit" in words(answer)
    assert "arrived damaged" in words(visitor.submit("/try", packed=packed[:8]))
    assert "Choose a file first" in words(visitor.submit("/try", table="beds.csv"))


def test_the_time_limit_ends_the_process_and_removes_the_file(pages, scratch, monkeypatch):
    monkeypatch.setattr(trial, "TRIAL_SECONDS", 0.1)
    assert "took more than 0.1 seconds" in words(pages().submit("/try", TABLE))
    assert list(scratch.iterdir()) == []
    running = (each for each in psutil.Process().children() if each.status() != psutil.STATUS_ZOMBIE)
    assert not any("surgewatch.web.trial_process" in each.cmdline() for each in running)


def test_slow_uploads_hold_up_only_further_uploads(pages, monkeypatch):
    begun, finish = threading.Semaphore(0), threading.Event()

    async def slow(job, content):
        begun.release()
        await anyio.to_thread.run_sync(finish.wait)
        return Outcome(error="Done.")

    def upload():
        with Visitor(visitor.address) as other:
            return other.submit("/try", TABLE).status_code

    monkeypatch.setattr("surgewatch.web.trial_pages.try_table", slow)
    visitor = pages()
    with ThreadPoolExecutor() as pool:
        try:
            under_way = [pool.submit(upload) for _ in range(guard.UPLOADS_AT_ONCE)]
            assert all(begun.acquire(timeout=60) for _ in under_way)
            assert (visitor.get("/status").status_code, upload()) == (200, 503)
        finally:
            finish.set()
        assert [each.result() for each in under_way] + [upload()] == [200] * 3
