"""Who hears of what."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from alerts.notices import FAULTS, Notice
from models.levels import Level
from pipeline.config.alerts import URL_VARIABLES, Route, recipient
from pipeline.config.kept import chosen_hearers
from pipeline.config.settings import Settings
from pipeline.errors import InputError
from pipeline.results import Assessment, RegionResult
from pipeline.secrets import has_secret


@dataclass(frozen=True, order=True)
class Destination:
    """Where one digest goes. It holds no secret, so it can be shown and stored."""

    channel: str  # email, slack, apprise or webhook
    recipient: str = ""  # the email address, or the name of a second channel of this type

    @classmethod
    def parse(cls, text: str) -> "Destination":
        """From the way a route writes it, which is also the way it prints."""
        try:
            recipient(text)
        except ValueError as error:
            raise InputError(f"That is not a destination: {error}.") from None
        return cls("email", text) if "@" in text else cls(*text.split(":"))

    def __str__(self) -> str:
        if self.channel == "email":
            return self.recipient
        return f"{self.channel}:{self.recipient}" if self.recipient else self.channel

    @property
    def is_read(self) -> bool:
        """By a person, whereas the other channels may feed a program or a pager."""
        return self.channel in ("email", "slack")

    @property
    def variable(self) -> str:
        """The environment variable with its URL. Email has none."""
        return "_".join(filter(None, [URL_VARIABLES[self.channel], self.recipient.upper()]))


def destinations(settings: Settings) -> list[Destination]:
    """Every destination that is set up."""
    return list(dict.fromkeys([*_routes_by_destination(settings), *readers(settings)]))


def readers(settings: Settings) -> list[Destination]:
    """Who gets the briefing: those that it names, or else the people who hear of more than faults."""
    briefing = settings.alerts.briefing
    if briefing is None or briefing.to:
        return list(dict.fromkeys(map(Destination.parse, briefing.to if briefing else ())))
    routes = _routes_by_destination(settings).items()
    return [to for to, own in routes if to.is_read and not all(map(_only_faults, own))]


def followed(
    destination: Destination, results: Sequence[RegionResult], settings: Settings
) -> list[RegionResult]:
    """The results in a destination's regions and watches, of any kind and level."""
    own = [each for each in _routes_by_destination(settings).get(destination, ()) if not _only_faults(each)]

    def follows(result: RegionResult) -> bool:
        if (chosen := _chosen(result.watch, settings)) is not None:
            return destination in chosen
        return not own or any(_covers(each, result.region, (result.watch, *result.parts)) for each in own)

    return list(filter(follows, results))


def _only_faults(filters: Route) -> bool:
    return bool(filters.kinds) and set(filters.kinds) <= set(FAULTS)


def route(notices: Sequence[Notice], settings: Settings) -> dict[Destination, list[Notice]]:
    """Each destination's share of the notices. Those with nothing to hear are left out.

    A fault that no route asks for goes to all who follow its place: they would take silence for calm.
    """
    routes = _routes_by_destination(settings)
    shares: dict[Destination, list[Notice]] = {destination: [] for destination in routes}
    for notice in notices:
        if (chosen := _chosen(notice.watch, settings)) is not None:
            serious = notice.is_fault or notice.level.rank >= Level(settings.alerts.min_level).rank
            for destination in chosen if serious else ():
                shares.setdefault(destination, []).append(notice)
            continue
        hearers = [to for to, own in routes.items() if any(_passes(notice, each, settings) for each in own)]
        if not hearers and notice.is_fault:
            hearers = [to for to, own in routes.items() if any(_follows(notice, each) for each in own)]
        for destination in hearers or (routes if notice.region is None else ()):
            shares[destination].append(notice)
    return {destination: share for destination, share in shares.items() if share}


def _chosen(watch: str | None, settings: Settings) -> list[Destination] | None:
    """Those ticked on a kept watch's page. If none of them is set up any longer, the routes decide again."""
    if (names := chosen_hearers(watch, settings.watch)) is None:
        return None
    chosen = [to for to in destinations(settings) if str(to) in names]
    return chosen if chosen or not names else None


def route_mistakes(assessment: Assessment) -> list[str]:
    """Names in routes that match nothing: a slip there loses alerts without a sound."""
    settings = assessment.settings
    whole = not assessment.failed_watches and not any(watch.regions for watch in settings.watch)
    regions = [result.region for result in assessment.regions]
    mistakes = []
    for number, each in enumerate(settings.alerts.route, 1):
        unknown = [("watch", _unknown(each.watches, [watch.name for watch in settings.watch]))]
        unknown += [("region", _unknown(each.regions, regions))] if whole else []
        mistakes += [
            f"alerts.route[{number}]: this run has no {noun} {n}" for noun, ns in unknown for n in ns
        ]
    return mistakes


def _unknown(names: Sequence[str], known: Sequence[str]) -> Iterable[str]:
    folded = {_folded(name) for name in known}
    for name in names:
        if _folded(name) not in folded:
            close = difflib.get_close_matches(name, known, n=1)
            yield f"{name!r}; did you mean {close[0]!r}?" if close else f"{name!r}."


def _routes_by_destination(settings: Settings) -> dict[Destination, list[Route]]:
    """A destination that no route names hears everything."""
    routes: dict[Destination, list[Route]] = {}
    for each in settings.alerts.route:
        for to in each.to:
            routes.setdefault(Destination.parse(to), []).append(each)
    addresses = settings.alerts.email.to if settings.alerts.email else ()
    for to in (*addresses, *(name for name, variable in URL_VARIABLES.items() if has_secret(variable))):
        routes.setdefault(Destination.parse(to), [Route(to=(to,))])
    return routes


def _passes(notice: Notice, filters: Route, settings: Settings) -> bool:
    return (
        notice.level.rank >= Level(filters.min_level or settings.alerts.min_level).rank
        and (not filters.kinds or notice.kind in filters.kinds)
        and _follows(notice, filters)
    )


def _follows(notice: Notice, filters: Route) -> bool:
    return _covers(filters, notice.region, (notice.watch, *(notice.result.parts if notice.result else ())))


def _covers(filters: Route, region: str | None, watches: Iterable[str | None]) -> bool:
    """Whoever follows a disease follows the beds that it shares."""
    return _among(region, filters.regions) and any(_among(watch, filters.watches) for watch in watches)


def _among(name: str | None, wanted: Sequence[str]) -> bool:
    """A notice with no name here, such as a feed's fault, concerns all of them."""
    return name is None or not wanted or _folded(name) in map(_folded, wanted)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()
