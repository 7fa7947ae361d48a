"""A web server on loopback that plays the publishers, and invented data in their documented layouts."""

import datetime as dt
import json
import random
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from pipeline.sources.transport import mirror_path


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    silent_seconds: float = 0


def as_json(value):
    return Reply(json.dumps(value).encode(), headers={"Content-Type": "application/json"})


@dataclass
class Publisher:
    """Serves `<host>/<path>`, so that its `url` can be SURGEWATCH_MIRROR."""

    url: str = ""
    routes: dict = field(default_factory=dict)  # path -> a function of the query
    faults: dict = field(default_factory=dict)  # the number of a request, from 0 -> the reply in its place
    requests: list = field(default_factory=list)

    def serve(self, public_url, content):
        """Answer a public URL with fixed bytes, a Reply or a function; returns its address here."""
        reply = Reply(content) if isinstance(content, bytes) else content
        self.routes[f"/{mirror_path(public_url)}"] = reply if callable(reply) else lambda query: reply
        return f"{self.url}/{mirror_path(public_url)}"

    def answer(self, target):
        parts = urlsplit(target)
        parts = parts._replace(path=unquote(parts.path))
        query = dict(parse_qsl(parts.query))
        self.requests.append((parts.path, query))
        if len(self.requests) - 1 in self.faults:
            return self.faults[len(self.requests) - 1]
        return self.routes[parts.path](query) if parts.path in self.routes else Reply(status=404)


@contextmanager
def publishing(tls=None):
    publisher, closing = Publisher(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = publisher.answer(self.path)
            if closing.wait(reply.silent_seconds):
                return
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(reply.body)} | reply.headers).items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        publisher.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield publisher
        finally:
            closing.set()
            server.shutdown()


def socrata(table, most_rows=50_000):
    """Socrata: 1,000 rows unless told, no stable order unless asked, numbers as text, no key for a null."""

    def answer(query):
        where = {key: value for key, value in query.items() if not key.startswith("$")}
        rows = [row for row in table if where.items() <= row.items()]
        if query.get("$select") == "count(*)":
            return as_json([{"count": str(len(rows))}])
        offset, limit = int(query.get("$offset", 0)), min(int(query.get("$limit", 1000)), most_rows)
        ordered = rows if query.get("$order") == ":id" else random.Random(offset).sample(rows, len(rows))
        wanted = query["$select"].split(",")
        page = ordered[offset : offset + limit]
        return as_json([{key: str(row[key]) for key in wanted if row.get(key) is not None} for row in page])

    return answer


def nhsn_row(saturday, jurisdiction, **values):
    beds = {"numinptbeds": 1000.0, "numinptbedsocc": 800.0, "numicubeds": 100.0, "numicubedsocc": 70.0}
    beds |= {"numicubedsadult": 75.0, "numicubedsoccadult": 60.0}
    row = {"weekendingdate": f"{saturday}T00:00:00.000", "jurisdiction": jurisdiction, **beds}
    for code, scale in (("c19", 1.0), ("flu", 2.0), ("rsv", 3.0)):
        usual = {
            "newadm": 40 * scale,
            "hosppats": 50 * scale,
            "icupats": 5 * scale,
            "newadmperchosprep": 92.5,
        }
        row |= {f"totalconf{code}{name}": value for name, value in usual.items()}
        row[f"numconf{code}icupatsadult"] = 4 * scale
    return row | values


def ukhsa(rows, link):
    """UKHSA: 5 rows a page unless told, at most 365, exact-match filters, and a `link` to the next page."""

    def answer(query):
        filters = {key: query[key] for key in ("age", "sex", "stratum") if key in query}
        matching = [row for row in rows if filters.items() <= row.items()]
        size, number = min(int(query.get("page_size", 5)), 365), int(query.get("page", 1))
        following = f"{link}?{urlencode(query | {'page': number + 1})}"
        results = matching[(number - 1) * size : number * size]
        more = number * size < len(matching)
        return as_json({"count": len(matching), "next": following if more else None, "results": results})

    return answer


def ukhsa_row(date, value, **fields):
    everyone = {"geography": "England", "age": "all", "sex": "all", "stratum": "default"}
    return everyone | {"date": str(date), "metric_value": value, "in_reporting_delay_period": False} | fields


def dates(last, count, step_days=1):
    return [last - dt.timedelta(days=step_days * back) for back in reversed(range(count))]


SATURDAY = dt.date(2026, 8, 15)
JURISDICTIONS = ("CA", "GU", "Region 9", "TX", "USA", "WY")


def nhsn_rows(weeks=20):
    return [nhsn_row(day, code) for code in JURISDICTIONS for day in dates(SATURDAY, weeks, 7)]
