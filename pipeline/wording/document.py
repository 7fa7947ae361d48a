"""What is said of a place. The terminal, the page and the messages only lay it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from models.levels import Level
from models.measures import RESOURCES, Resource
from pipeline.config.alerts import Kind
from pipeline.config.analysis import ActionSettings
from pipeline.results import RegionResult, parts_of
from pipeline.wording import excess, explanation, hospital, sentences, story, units
from pipeline.wording.plain import Table, sentence
from pipeline.wording.reasons import worded
from pipeline.wording.rounding import day


@dataclass(frozen=True)
class Statement:
    """One subject of one result, in whole sentences. Whoever has little room drops the later fields."""

    kind: Kind
    level: Level | None  # None where nothing is judged
    status: str
    figures: tuple[str, ...] = ()  # where it stands, and what is expected
    grounds: tuple[str, ...] = ()  # why it has that level


@dataclass(frozen=True)
class Account:
    """One result in full."""

    level: Level
    headline: str
    statements: tuple[Statement, ...] = ()  # the first is the headline's
    action: str = ""
    caveats: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()


def account_of(result: RegionResult, results: Sequence[RegionResult], action: ActionSettings) -> Account:
    """`results` include those of its place. The patients of a hospital's disease stand in its tables."""
    leading = sentences.leading_kind(result)
    if result.failure:
        return Account(result.level, sentences.headline(result), (statement_of(result, leading),))
    in_table = result.occupancy or any(x.occupancy and result in parts_of(x, results) for x in results)
    kinds: list[Kind] = ["wave" if leading == "intensity" else leading]
    kinds += ["occupancy"] if result.occupancy else []
    kinds += ["wave"] if result.signal and result.profiled else []
    kinds += ["excess"] if result.excess else []
    kinds += [
        name
        for name, beds in result.capacity.items()
        if beds.capacity is not None or (beds.occupied is not None and not in_table)
    ]
    return Account(
        result.level,
        sentences.headline(result),
        tuple(statement_of(result, kind) for kind in dict.fromkeys(kinds)),
        explanation.action(result, action),
        tuple(explanation.caveats(result, leading)),
        hospital.tables(result, results) if result.occupancy else (),
    )


def statement_of(result: RegionResult, kind: Kind, dated: bool = True) -> Statement:
    """A message is not `dated`: its alert has a first day of its own, when people were told."""
    status = sentence(sentences.dated_status(result, kind))
    if result.failure or kind in ("data", "run"):
        return Statement(kind, result.level, status)
    if kind == "excess" or not result.profiled:
        return Statement("excess", excess.level(result), status, grounds=_whole(excess.grounds(result)))
    if kind == "occupancy":
        return Statement(
            kind,
            hospital.level(result),
            status,
            _whole(*hospital.advice(result), hospital.peak_sentence(result)),
        )
    if kind in RESOURCES:
        return _beds(result, kind, status)
    grounds = [story.intensity_sentence(result)]
    if result.wave.level.rank >= Level.WATCH.rank:
        grounds += [
            story.chance_sentence(result, dated),
            story.evidence_sentence(result),
            worded(result.wave.reason, day),
        ]
    level = max(result.wave.level, result.intensity.alert, key=lambda each: each.rank)
    figures = _whole(
        units.latest_sentence(result), units.forecast_sentence(result), story.peak_sentence(result)
    )
    return Statement(kind, level, status, figures, _whole(*grounds))


def _beds(result: RegionResult, resource: Resource, status: str) -> Statement:
    beds = result.capacity[resource]
    figures = _whole(sentences.forecast_sentence(result, resource, chance=False))
    if beds.capacity is None:
        return Statement(resource, None, status, figures)
    held = worded(beds.reason) if beds.level is not Level.UNKNOWN else ""
    return Statement(
        resource,
        beds.level,
        status,
        figures,
        _whole(*map(worded, result.assumptions if result.parts else ()), held),
    )


def _whole(*lines: str) -> tuple[str, ...]:
    return tuple(sentence(line) for line in lines if line)
