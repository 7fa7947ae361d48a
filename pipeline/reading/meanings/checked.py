"""What is done when a column's values and its heading disagree: the safer reading, and a question."""

import numpy as np
import pandas as pd

from models.measures import DECLARED
from pipeline.config.reading import ReadSettings
from pipeline.dataset import DataIssue
from pipeline.reading.findings import Findings
from pipeline.reading.meanings import names
from pipeline.reading.meanings.behaviour import Objection, objections
from pipeline.reading.meanings.hints import setting_for
from pipeline.reason import Fix, Reason

Recast = dict[str, str | None]  # the measure that a column turned out to be; None where it is not used

_MOST_ROWS = 300_000  # enough to tell what a whole column is


def checked(
    frame: pd.DataFrame, headings: dict[str, str], options: ReadSettings, findings: Findings
) -> tuple[pd.DataFrame, Recast]:
    """`headings` are by measure. A setting that names a column is the user's answer, and is believed."""
    settled = {*options.columns, *_measures(options)} | {"hospital" if options.ward_includes_icu else ""}
    newest = frame.drop_duplicates(["region", "date"], keep="last") if "published" in frame else frame
    gaps = np.diff(newest["date"].to_numpy()[:_MOST_ROWS]).astype("timedelta64[D]").astype(int)
    step_days = 7 if (gaps > 0).any() and np.median(gaps[gaps > 0]) > 5 else 1
    recast: Recast = {}
    for name in [name for name in DECLARED if name in frame and name in headings and name not in settled]:
        for objection in objections(newest, name, step_days):
            if not _is_answered(objection, name, headings[name], findings):
                frame = _heeded(frame, name, headings[name], objection, recast, findings)
                break
    return frame, recast


def _measures(options: ReadSettings) -> list[str]:
    given = options.measure
    return list(given.values()) if isinstance(given, dict) else [given or ""]


def _is_answered(objection: Objection, name: str, heading: str, findings: Findings) -> bool:
    """By a heading that says so in so many words, or by a doubt that has been raised already."""
    return {
        "never_falls": names.says_present(heading),
        "barely_moves": names.says_new(heading) or any(issue.column == name for issue in findings.issues),
        "fills_every_bed": names.disease_named(heading) is not None,
    }.get(objection.reason.code, False)


def _heeded(
    frame: pd.DataFrame, name: str, heading: str, objection: Objection, recast: Recast, findings: Findings
) -> pd.DataFrame:
    code, measure = objection.reason.code, DECLARED[name]
    reason = Reason.of(code, heading=heading, column=name)

    def if_it_is(when: str, role: str, **further: object) -> Fix:
        return Fix.of(when, **setting_for(role, heading), **further)

    if code == "never_falls":
        fixes = [if_it_is("If they are all there now", name)]
        everywhere = len(objection.regions) == frame.loc[frame[name].notna(), "region"].nunique()
        if everywhere and name in DECLARED["admissions"].fills and "admissions" not in frame:
            fixes.insert(0, if_it_is("If they were ever admitted", "admissions", cumulative=["admissions"]))
        column = "ward" if name == "hospital" else name
        findings.issues += [
            DataIssue("doubtful_column", reason, region, column=column, fixes=tuple(fixes))
            for region in ([None] if everywhere else map(str, objection.regions))
        ]
        if not everywhere:
            return frame.assign(**{name: frame[name].mask(frame["region"].isin(objection.regions))})
        recast[name] = None
        return frame.drop(columns=name)
    if code == "fills_every_bed":
        fixes = [if_it_is("If they are", "all_admissions"), if_it_is("If they are the disease's", name)]
        findings.issues.append(DataIssue("all_causes", reason, fixes=tuple(fixes)))
        recast[name] = None if "all_admissions" in frame else "all_admissions"
        return frame.rename(columns={name: "all_admissions"}) if recast[name] else frame.drop(columns=name)
    if code == "barely_moves":
        fixes = [if_it_is("If they are in hospital", "hospital"), if_it_is("If they are new each day", name)]
        findings.issues.append(DataIssue("stock", reason, column=name, fixes=tuple(fixes)))
        return frame
    free = f"{'icu_beds' if 'icu' in name else 'paediatric_beds' if 'paediatric' in name else 'beds'}_free"
    fixes = [if_it_is("If they are the free ones", free)] * ("ventilator" not in name)
    fixes.append(if_it_is("If they are all that there are", name))
    findings.issues.append(DataIssue("beds_or_free", reason, fixes=tuple(fixes)))
    return (
        frame.assign(**{name: frame[name] + frame[measure.holds]})
        if code == "falls_as_patients_rise"
        else frame
    )
