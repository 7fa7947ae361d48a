"""A first look at a table, and the config written from it. Oracles: cases on paper, and tomllib."""

import tomllib
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.load import Selection
from pipeline.config.watch import Watch
from pipeline.config.writing import as_config
from pipeline.sources.survey import answered, survey, with_role
from pipeline.sources.watches import load_watches
from tests.support.tables import TODAY, daily, saved


def test_init_writes_the_watches_that_the_table_alone_gives(cli):
    data = saved(daily("Flu inpatients,RSV inpatients,Beds open,Beds occupied", "4,5,100,90"))
    before = load_watches(Selection(data=(str(data.resolve()),))).watch
    outcome = cli("init", "--data", data)
    assert (outcome.status, load_watches(Selection()).watch) == (0, before)
    assert "influenza, 2021-03-13 to 2021-03-13: ward patients" in outcome.out
    assert 'data = "table.csv"' in Path("surgewatch.toml").read_text()


def test_init_writes_what_it_needs_to_know_and_nothing_for_what_is_no_table(cli):
    assert cli("init", "--data", saved("<html>")).status == 2
    assert not Path("surgewatch.toml").exists()
    assert cli("init", "--data", saved("date,cases\n01/03/2021,4\n02/03/2021,5\n")).status == 2
    config = Path("surgewatch.toml")
    assert '#   date_order = "dmy"' in config.read_text()
    config.write_text(config.read_text() + 'date_order = "dmy"\n')
    assert cli("check", "--as-of", "2021-03-03").status == 0


def test_answers_lead_to_a_table_and_a_columns_role_can_be_changed():
    watch = Watch(data=str(saved("date,seen\n01/03/2021,4\n02/03/2021,5\n")))
    for label in ('columns.admissions = "seen"', 'date_order = "dmy"'):
        (question,) = survey(watch, TODAY).questions
        assert question.blocking
        watch = answered(watch, {answer.label: answer.read for answer in question.answers}[label])
    assert survey(watch, TODAY).summary == ("The table, 2021-03-01 to 2021-03-02: admissions.",)
    columns = survey(with_role(watch, "seen", "icu"), TODAY).columns
    assert [(use.name, use.role, use.examples) for use in columns][1] == ("seen", "icu", ("4", "5"))


@given(st.text(min_size=1))
def test_any_text_stays_text_in_a_config(text):
    watch = Watch(name=text, data="t.csv", read={"columns": {"icu": text}, "only": {text: [text, "b"]}})
    written = tomllib.loads(as_config([watch], [text], [(text, [text])], Path()))
    assert Watch(**written.pop("watch")[0]) == watch
    assert not written
