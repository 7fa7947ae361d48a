"""A hospital's next fourteen days with more or fewer beds, patients or virus. It changes nothing."""

from typing import Any

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from pipeline.diseases import disease_name, has_profile
from pipeline.errors import InputError
from pipeline.store.sheets import laid_over
from surgewatch.web import config_hospitals, keeping
from surgewatch.web.alert_pages import number_in
from surgewatch.web.pages import Form, framed, page, render, settings_of
from surgewatch.web.setup_pages import regions_in
from surgewatch.web.trial import MOST_BEDS, WhatIf
from surgewatch.web.watch_pages import watch_context, watch_page

LABELS = {
    "start": "From",
    "opened": "Beds to open",
    "closed": "Beds to close",
    "discharged": "Extra discharges that day",
    "times": "Admissions, times those forecast",
}
NO_HOSPITAL = (
    "The latest run found no hospital in the server's config with general beds occupied and open. "
    "A table that was kept here has its own What if, under Watches."
)
_WANTED = {"start": "a day as YYYY-MM-DD", "times": "a number from 0 to 10"}


async def what_if(request: Request) -> Response:
    kept, layers = await run_in_threadpool(keeping.with_layers, settings_of(request), number_in(request))
    typed = Form(dict(request.query_params), {})
    context = {
        "typed": typed,
        "labels": LABELS,
        "regions": await run_in_threadpool(regions_in, layers),
        "diseases": [disease_name(each) for each in kept.reading.diseases if has_profile(each)],
    }
    try:
        if not typed.fields:
            return await run_in_threadpool(watch_page, request, "what_if.html", kept, "", **context)
        tables = await run_in_threadpool(laid_over, layers)
        html = await keeping.made(request, kept.name, kept.setup, tables, _asked(typed))
    except InputError as error:
        return await run_in_threadpool(watch_page, request, "what_if.html", kept, str(error), **context)

    def shown() -> Response:
        bar = render(request, "watch_bar.html", **watch_context(request, kept))
        return _under_its_form(request, html, context, bar)

    return await run_in_threadpool(shown)


async def of_config(request: Request) -> Response:
    hospitals = await run_in_threadpool(config_hospitals.hospitals_of, settings_of(request))
    if not hospitals:
        raise HTTPException(404, NO_HOSPITAL)
    typed = Form(dict(request.query_params), {})
    context: dict[str, Any] = {
        "typed": typed,
        "labels": LABELS,
        "regions": list(hospitals),
        "diseases": sorted({disease for each in hospitals.values() for disease in each.diseases}),
    }
    try:
        if not typed.fields:
            return await run_in_threadpool(page, request, "what_if.html", "What if", **context)
        if (hospital := hospitals.get(typed["region"])) is None:
            raise InputError("Choose a hospital from the list.")
        html = await config_hospitals.answer(request, hospital, _asked(typed))
    except InputError as error:
        context["mistake"] = str(error)
        return await run_in_threadpool(page, request, "what_if.html", "What if", 400, **context)
    return await run_in_threadpool(_under_its_form, request, html, context)


def _under_its_form(request: Request, html: bytes, context: dict[str, Any], bar: str = "") -> Response:
    form = render(request, "what_if_form.html", **context)
    again = f"<details><summary>Try another change</summary>{form}</details>"
    return framed(request, html.decode(), above=bar + again)


def _asked(typed: Form) -> WhatIf:
    try:
        return WhatIf.model_validate({key: typed[key] for key in WhatIf.model_fields if typed[key]})
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        wanted = _WANTED.get(key, f"a whole number from 0 to {MOST_BEDS:,}")
        raise InputError(f"Under “{LABELS[key]}”, give {wanted}.") from None
