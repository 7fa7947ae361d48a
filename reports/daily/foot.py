"""Where the data came from and which settings shaped the results."""

from pipeline.config.settings import Settings
from pipeline.diseases import has_profile
from pipeline.results import Assessment
from pipeline.wording import names, sentences
from pipeline.wording.plain import sentence
from pipeline.wording.rounding import day, period, plural


def data_ends(assessment: Assessment) -> dict[str, str]:
    """Each watch's newest day or week, in words."""
    ends = sorted((r.data_through, r.step_days, r.watch) for r in assessment.regions if r.data_through)
    return {watch: period(date, step_days, year=True) for date, step_days, watch in ends}


def scope(assessment: Assessment) -> str:
    """Such as "COVID-19 · Italy · data to 20 Oct 2020"."""
    assumed = names.assumed_diseases(assessment)
    diseases = [
        name + " (assumed)" * (name in assumed) for name in names.diseases_in_brief(assessment.regions)
    ]
    titles = dict.fromkeys(source.title for source in assessment.sources.values())
    ends = dict.fromkeys(data_ends(assessment).values())
    dates = f"data to {' and '.join(ends)}" if 0 < len(ends) <= 2 else ""
    return " · ".join(filter(None, [", ".join(diseases), "; ".join(titles), dates]))


def source_notes(assessment: Assessment) -> list[str]:
    ends, notes = data_ends(assessment), []
    for watch, source in assessment.sources.items():
        parts = [
            source.title,
            source.credit,
            source.licence and f"Licence: {source.licence}",
            watch in ends and f"Data to {ends[watch]}",
            source.fetched_at and f"Fetched on {day(source.fetched_at, year=True)}",
        ]
        notes.append(" ".join(f"{part.rstrip('.')}." for part in parts if part))
    notes += [names.ASSUMED.format(name) for name in names.assumed_diseases(assessment)]
    return list(dict.fromkeys(notes))


def capacity_notes(assessment: Assessment) -> list[str]:
    """With several sources, each note says whose capacities it means."""
    sources = assessment.sources.values()
    if len({source.title for source in sources}) == 1:
        return sentences.capacity_notes(assessment)
    notes = (f"{each.title}: {sentence(each.capacity_note)}" for each in sources if each.capacity_note)
    return list(dict.fromkeys(notes))


def settings_used(settings: Settings) -> list[tuple[str, str]]:
    """Those that change a result. A report is passed around, so it holds no address, path or recipient."""
    sections = {"wave": settings.wave, "rt": settings.rt, "action": settings.action}
    given = ((f"{name}.{key}", value) for name, section in sections.items() for key, value in section)
    used = [(key, str(value)) for key, value in given if value is not None]
    used.append(("seed", str(settings.seed)))
    for watch in settings.watch:
        own = [
            f"{key} = {value}"
            for key in ("incomplete_days", "max_age_days", "beds", "any_case")
            if (value := getattr(watch, key)) is not None
        ]
        own += [plural(len(watch.capacity), "capacity setting")] if watch.capacity else []
        own += [plural(len(watch.correction), "correction")] if watch.correction else []
        if own or has_profile(watch.disease):  # there may be hundreds without
            used.append((f"watch {watch.name}", ", ".join(own) or "defaults"))
    return used
