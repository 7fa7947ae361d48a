"""The track record. It changes only with a run, so it is drawn once for each."""

from starlette.requests import Request
from starlette.responses import Response

from backtest.record import read_record
from pipeline.store.database import existing_store
from pipeline.store.runs import last_completed_at
from reports.record.page import record_html
from surgewatch.web.pages import framed, page, settings_of


def record(request: Request) -> Response:
    store = existing_store(settings_of(request))
    if store is None:
        text = (
            "There is none yet. Each run keeps its forecasts, and later ones set them beside what happened."
        )
        return page(request, "message.html", "Track record", text=text)
    with store.transaction() as connection:
        latest = last_completed_at(connection)
    drawn = request.app.state.drawn_record
    if drawn is None or latest is None or drawn[0] != latest:
        drawn = request.app.state.drawn_record = latest, record_html(read_record(store))
    return framed(request, drawn[1])
