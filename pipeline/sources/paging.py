"""APIs that answer a page at a time. All pages are saved as one, so a copy reads like a single reply."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from pipeline import limits
from pipeline.config.load import is_url
from pipeline.errors import FeedError
from pipeline.secrets import read_secret
from pipeline.sources import transport
from pipeline.sources.tables import Malformed, read_json, records

PAUSE_SECONDS = 0.4  # between the requests for one feed
MOST_PAGES = 1_000
SOCRATA_PAGE_ROWS = 10_000
SOCRATA_TOKEN = "SURGEWATCH_SOCRATA_APP_TOKEN"  # without one, all who share an IP address share its limit

Rows = list[dict[str, Any]]
Ask = Callable[[Mapping[str, str]], Any]  # a query, and the JSON that answers it


def download_socrata(columns: Sequence[str], where: Mapping[str, str], location: str, target: Path) -> None:
    """The rows of a Socrata table that have the values in `where`, paged by `$offset`."""
    token = None if transport.mirror() else read_secret(SOCRATA_TOKEN)
    always = {**where, **({"$$app_token": token.strip()} if token else {})}
    _download(location, target, lambda ask: _socrata_rows(lambda query: ask(always | dict(query)), columns))


def download_linked(query: Mapping[str, str], location: str, target: Path) -> None:
    """Pages of `{count, next, results}`, each of which links to the next."""
    _download(location, target, lambda ask: _linked_pages(ask, query))


def results_of(page: Any) -> Rows:
    """The rows of a reply that claims to be the only page."""
    rows = _results(page)
    _check_count(len(rows), page["count"])
    return rows


def _download(location: str, target: Path, gather: Callable[[Ask], Any]) -> None:
    if not is_url(location):
        transport.download(location, target)
        return
    sizes: list[int] = []

    def ask(query: Mapping[str, str]) -> Any:
        if len(sizes) >= MOST_PAGES:
            raise Malformed(f"has not ended after {MOST_PAGES:,} pages")
        time.sleep(PAUSE_SECONDS if sizes else 0)
        transport.download(location, target, query)
        sizes.append(target.stat().st_size)
        limits.FILE_BYTES.check(sum(sizes), transport.shown(location))
        return read_json(target)

    try:
        target.write_text(json.dumps(gather(ask)), encoding="ascii")
    except Malformed as error:
        raise FeedError(f"{transport.shown(location)} {error}.") from None


def _socrata_rows(ask: Ask, columns: Sequence[str]) -> Rows:
    # Without an order, pages overlap. A short page is not the last, since a server may cap the limit.
    query = {"$select": ",".join(columns), "$order": ":id", "$limit": str(SOCRATA_PAGE_ROWS)}
    rows: Rows = []
    previous: Rows = []
    while page := records(ask(query | {"$offset": str(len(rows))})):
        if page == previous:
            if transport.mirror():  # a plain file server ignores the query, and has given the whole table
                return rows
            raise Malformed("gives the same page again")
        rows += page
        previous = page
    if rows and (count := _socrata_count(ask)) is not None:
        _check_count(len(rows), count)
    return rows


def _socrata_count(ask: Ask) -> int | None:
    """Tells an empty page that comes too early from the end. A mirror may be unable to count."""
    try:
        return int(ask({"$select": "count(*)"})[0]["count"])
    except (FeedError, Malformed, LookupError, TypeError, ValueError):
        if transport.mirror():
            return None
        raise Malformed("does not say how many rows it has") from None


def _linked_pages(ask: Ask, query: Mapping[str, str]) -> dict[str, Any]:
    page = ask(query)
    rows, count = _results(page), page["count"]
    followed: list[str] = []
    while link := page.get("next"):
        if link in followed:
            raise Malformed("gives the same page again")
        followed.append(link)
        # Only the link's query is used: it names the publisher's host, even when a mirror passes it on.
        page = ask({**query, **dict(parse_qsl(str(link).partition("?")[2]))})
        rows += _results(page)
        if page["count"] != count:
            raise Malformed("changed while it was being read")
    _check_count(len(rows), count)
    return {"count": count, "next": None, "previous": None, "results": rows}


def _results(page: Any) -> Rows:
    if not isinstance(page, dict) or not isinstance(page.get("count"), int):
        raise Malformed("has changed its layout: it does not say how many rows it has")
    return records(page.get("results"))


def _check_count(rows: int, count: int) -> None:
    if rows != count:
        raise Malformed(f"gave {rows:,} rows, though it says that it has {count:,}")
