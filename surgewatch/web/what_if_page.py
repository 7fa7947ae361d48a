"""A hospital's next fourteen days with more or fewer beds, patients or virus. It changes nothing."""

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from pipeline.diseases import disease_name, has_profile
from pipeline.errors import InputError
from pipeline.store.sheets import laid_over
from surgewatch.web import keeping
from surgewatch.web.alert_pages import number_in
from surgewatch.web.pages import Form, framed, render, settings_of
from surgewatch.web.setup_pages import regions_in
from surgewatch.web.trial import WhatIf
from surgewatch.web.watch_pages import watch_context, watch_page

LABELS = {
    "start": "From",
    "opened": "Beds to open",
    "closed": "Beds to close",
    "discharged": "Extra discharges that day",
    "times": "Admissions, times those forecast",
}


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
        form = render(request, "what_if_form.html", **context)
        again = f"<details><summary>Try another change</summary>{form}</details>"
        return framed(request, html.decode(), above=bar + again)

    return await run_in_threadpool(shown)


def _asked(typed: Form) -> WhatIf:
    try:
        return WhatIf.model_validate({key: typed[key] for key in WhatIf.model_fields if typed[key]})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{LABELS[str(first['loc'][0])]}: {first['msg'].lower()}.") from None
