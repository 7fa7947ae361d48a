"""A kept watch's settings: its limits, its beds and planned beds, and who is told."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from alerts.routes import destinations
from pipeline.config.kept import Setup
from pipeline.config.settings import Settings
from pipeline.config.watch import Capacity
from pipeline.dataset import WHOLE
from pipeline.errors import InputError
from pipeline.store.kept import Kept, kept_watches, save_setup
from pipeline.store.sheets import Layer, laid_over
from pipeline.wording.plain import capital
from surgewatch.web import keeping
from surgewatch.web.alert_pages import number_in
from surgewatch.web.pages import Form, author_of, form_of, redirect, settings_of
from surgewatch.web.watch_pages import kept_hearers, watch_page
from surgewatch.web.watch_words import BEDS, SETTINGS, beds_text

_PLAN = ("region", "start", "end", "beds_open", "icu_beds_open")
_LABELS = SETTINGS | {key: capital(name) for key, name in BEDS.items()} | {"start": "From", "end": "To"}


def settings_page(request: Request, mistake: str = "") -> Response:
    settings = settings_of(request)
    kept, layers = keeping.with_any_layers(settings, number_in(request))
    context = {
        "typed": form_of(request) if mistake else _filled(kept, settings),
        "labels": _LABELS,
        "channels": [str(each) for each in destinations(settings)],
        "planned": [beds_text(each) for each in _planned(kept.setup)],
        "regions": regions_in(layers),
    }
    return watch_page(request, "setup.html", kept, mistake, **context)


async def change_settings(request: Request) -> Response:
    settings, form = settings_of(request), form_of(request)
    kept = await run_in_threadpool(keeping.one_kept, settings, number_in(request))
    try:
        by = author_of(request)
        if form["action"] in ("stop", "start"):
            setup = kept.setup.model_copy(update={"stopped": form["action"] == "stop"})
        else:
            setup = setup_in(form, kept, settings)
            _, layers = await run_in_threadpool(keeping.with_layers, settings, kept.id)
            await keeping.made(request, kept.name, setup, await run_in_threadpool(laid_over, layers))
        await run_in_threadpool(_save, settings, kept, setup, by)
    except InputError as error:
        return await run_in_threadpool(settings_page, request, f"Nothing was changed. {error}")
    return redirect(request, f"watches/{kept.id}/settings?done=saved")


def setup_in(form: Form, kept: Kept, settings: Settings) -> Setup:
    """Only the configured channels can be ticked, whatever the form names."""
    if form["seen"] != _filled(kept, settings)["seen"]:
        raise InputError(keeping.OVERTAKEN)
    ticked = [str(each) for each in destinations(settings) if form[f"tell/{each}"]]
    untouched = set(ticked) == set(map(str, kept_hearers(settings, kept)))
    beds = {key: form[key] for key in BEDS if form[key]}
    planned = [each for number, each in enumerate(_planned(kept.setup)) if not form[f"drop-{number}"]]
    values: dict[str, Any] = {key: form[key] for key in SETTINGS if form[key]}
    values |= {"capacity": [*filter(None, [beds]), *planned, *_new_plan(form)], "stopped": kept.setup.stopped}
    values["context"] = bool(form["context"])
    try:
        setup = Setup.model_validate(values | {"tell": kept.setup.tell if untouched else ticked})
        kept_watches(kept.name, setup, kept.reading.diseases)
    except ValidationError as error:
        first = error.errors()[0]
        label = _LABELS.get(str(first["loc"][-1]), "Planned beds")
        raise InputError(f"{label}: {first['msg'].removeprefix('Value error, ').rstrip('.')}.") from None
    return setup


def regions_in(layers: Sequence[Layer]) -> list[str]:
    tables = next((layer.tables for layer in layers if layer.span), {})
    return sorted({name for each in tables.values() for name in each.frame["region"].unique()} - {WHOLE})


def _new_plan(form: Form) -> list[dict[str, str]]:
    plan = {key: form[f"plan-{key}"] for key in _PLAN if form[f"plan-{key}"]}
    if not plan.keys() - {"region"}:
        return []
    if "start" not in plan or not plan.keys() & BEDS.keys():
        raise InputError("Planned beds need their first day, and the number that will be open.")
    return [plan]


def _planned(setup: Setup) -> list[Capacity]:
    return [each for each in setup.capacity if each.start]


def _filled(kept: Kept, settings: Settings) -> Form:
    """`seen` lets a later post tell whether someone else has changed the settings meanwhile."""
    usual = next((each for each in kept.setup.capacity if not each.start), Capacity())
    values = usual.model_dump(exclude_none=True) | kept.setup.model_dump(
        include=set(SETTINGS), exclude_none=True
    )
    fields = {key: str(value).removesuffix(".0") for key, value in values.items()}
    fields |= {f"tell/{each}": "on" for each in kept_hearers(settings, kept)}
    fields |= {"context": "on"} if kept.setup.context else {}
    return Form(fields | {"seen": kept.setup.model_dump_json()}, {})


def _save(settings: Settings, kept: Kept, setup: Setup, by: str) -> None:
    if keeping.one_kept(settings, kept.id).setup != setup:  # else it is a double click
        with keeping.changing(settings, kept) as connection:
            save_setup(connection, kept.id, kept.setup, setup, by)
