"""What users may rely on. The oracle is promises.toml: add to it freely, but never rename or remove."""

import inspect
from dataclasses import replace
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest
from pydantic import BaseModel
from typer.main import get_command

import surgewatch
from alerts.delivery.messages import compose
from alerts.routes import Destination
from models.levels import Level
from pipeline.config.settings import Settings
from pipeline.results import Excess, SecondOpinion
from pipeline.wording import result_json
from surgewatch.cli import app
from tests.support.promises import PROMISES, keys
from tests.support.results import WATCH, assessment, backlog, breaching, notice, occupancy, seasonal

ROOT = Path(__file__).resolve().parents[2]


def python_names():
    for name in surgewatch.__all__:
        value = getattr(surgewatch, name)
        if inspect.isfunction(value):
            yield name, list(inspect.signature(value).parameters)
        elif issubclass(value, Exception):
            yield name, []
        else:
            members = {**vars(value), **inspect.get_annotations(value)}
            yield name, [member for member in members if not member.startswith("_")]


def commands(command=None, name="surgewatch"):
    command = command or get_command(app)
    yield name, [flag for each in command.params for flag in each.opts if flag.startswith("--")]
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def config_keys(model=Settings, name="settings"):
    yield name, list(model.model_fields)
    for key, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from config_keys(kind, f"{name}.{key}")


def full_assessment():
    season = {name: getattr(seasonal(), name) for name in ("latest", "intensity", "forecast", "peak")}
    whole = dict.fromkeys(("beds", "icu"), occupancy())
    season["excess"] = Excess(Level.NONE, date(2020, 10, 18), 3, 2.3, 7, "farrington")
    result = breaching(data_issues=(backlog(),), occupancy=whole, **season)
    series = pd.DataFrame(1.0, pd.to_datetime(["2020-10-10"]), ["median", "lower", "upper"])
    return assessment(replace(result, rt=replace(result.rt, second_opinion=SecondOpinion(series))))


def json_keys():
    printed = result_json.to_json(full_assessment())
    found = keys(printed | {"sources": printed["sources"][WATCH]}, "assess")
    alike = {"ward", "ventilator", "beds", "variance", "dispersion"}  # shaped as `icu` or `autocorrelation`
    return [each for each in found if alike.isdisjoint(each[0].split("."))]


def webhook_keys():
    payload = compose(Destination("webhook"), [notice()], full_assessment(), Settings()).payload
    return [each for each in keys(payload, "webhook") if each[0].count(".") < 2]


def table_columns():
    results = surgewatch.Results(full_assessment())
    return [
        (name, list(getattr(results, name)().columns))
        for name in ("regions", "forecasts", "data_issues", "series", "ages")
    ]


def prefect_flows():
    from prefect import Flow  # noqa: PLC0415 (slow, and only this test needs it)

    for module in PROMISES["prefect"]:
        yield module, [name for name, value in vars(import_module(module)).items() if isinstance(value, Flow)]


OFFERED = {
    "prefect": prefect_flows,
    "python": python_names,
    "commands": commands,
    "config": config_keys,
    "json": json_keys,
    "webhook": webhook_keys,
    "tables": table_columns,
}


@pytest.mark.parametrize("part", OFFERED)
def test_every_promised_name_is_there_and_every_new_one_is_promised(part):
    offered = {(place, name) for place, names in OFFERED[part]() for name in ["", *names]}
    promised = {(place, name) for place, names in PROMISES[part].items() for name in ["", *names.split()]}
    assert promised and promised - offered == set()
    assert offered - promised == set(), "add these to promises.toml"


def test_nothing_is_exported_by_accident():
    assert sorted(surgewatch.__all__) == sorted(PROMISES["python"])


@pytest.mark.parametrize(("part", "page"), [("python", "python"), ("json", "python"), ("webhook", "alerts")])
def test_the_manual_names_every_key(part, page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for _, names in OFFERED[part]() for name in names if f"`{name}" not in text] == []
