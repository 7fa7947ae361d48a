"""`init` and the reference of settings. Oracle: the settings' own records."""

import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from pipeline.config.load import Selection, load_settings
from pipeline.config.settings import Settings
from pipeline.sources import SOURCES
from pipeline.sources.loading import check_watch

ROOT = Path(__file__).resolve().parents[3]
REFERENCE = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
CONFIG = Path("surgewatch.toml")


def test_init_watches_a_live_source_and_changes_no_default(cli):
    assert cli("init").status == 0
    settings = load_settings(Selection())
    (watch,) = settings.watch

    check_watch(watch, None)
    assert SOURCES[watch.source].kind == "live"
    assert settings.model_dump(exclude={"watch", "out"}) == Settings().model_dump(exclude={"watch", "out"})


def test_every_example_loads(cli):
    cli("init")
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", CONFIG.read_text())
    CONFIG.write_text(text)
    settings = load_settings(Selection())

    assert not re.search(r"(?m)^# [a-z\[]", text)  # what is left is prose
    assert [watch.name for watch in settings.watch] == ["germany/covid-19", "us/influenza", "our-hospitals"]
    assert [len(watch.capacity) for watch in settings.watch] == [0, 0, 2]
    assert settings.alerts.route[0].min_level == "warning"


def test_init_never_overwrites(cli):
    CONFIG.write_text("mine")
    outcome = cli("init")

    assert (outcome.status, CONFIG.read_text()) == (2, "mine")
    assert "exists already" in outcome.err


def test_init_writes_where_it_is_told(cli):
    assert cli("init", "--config", "etc/flu.toml").status == 0
    assert load_settings(Selection(config="etc/flu.toml")).out == Path("etc/surgewatch-out").resolve()


def _section_in(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind
    return next(filter(None, map(_section_in, get_args(kind))), None)


def _keys_by_table(model=Settings, table=""):
    inner = {name: _section_in(field.annotation) for name, field in model.model_fields.items()}
    yield table, {name for name, section in inner.items() if not section}
    for name, section in inner.items():
        if section:
            yield from _keys_by_table(section, f"{table}.{name}".lstrip("."))


@pytest.mark.parametrize(("table", "keys"), list(_keys_by_table()))
def test_the_reference_lists_exactly_the_keys_that_exist(table, keys):
    heading = rf"`\[+{re.escape(table)}\]+`" if table else "Top level"
    section = re.search(rf"(?ms)^#+ {heading}$(.*?)^#", REFERENCE)[1]
    first_cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", section))

    assert set(re.findall(r"`(\w+)`", first_cells)) == keys


def test_the_reference_lists_every_environment_variable():
    packages = ("alerts", "backtest", "flows", "pipeline", "reports", "surgewatch")
    code = "".join(
        path.read_text(encoding="utf-8") for name in packages for path in (ROOT / name).rglob("*.py")
    )
    names = {name.removesuffix("_FILE") for name in re.findall(r"SURGEWATCH_[A-Z_]*[A-Z]", code)}

    assert {name for name in names if f"`{name}`" not in REFERENCE} == set()
