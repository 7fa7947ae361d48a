"""Several files or sheets as one table, joined on region and date."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline import limits
from pipeline.dataset import WHOLE, DataIssue
from pipeline.errors import InputError
from pipeline.reading.cells.regions import as_regions, rows_by_name, spelling_key, usual_spellings
from pipeline.reading.findings import Findings, listed
from pipeline.reading.grid import Rows
from pipeline.reading.meanings.cumulative import versions_known
from pipeline.reading.parts import Part
from pipeline.reading.shapes.repeats import KEYS, flag_conflicts, in_key_order, is_pervasive, merge_repeats
from pipeline.reason import OPEN, Fix


def join(parts: Sequence[Part], findings: Findings) -> pd.DataFrame:
    if not any("date" in part.frame for part in parts):
        text = f"{listed(part.name for part in parts)} has populations or capacities, but no date column."
        fix = Fix.of("If it has one", columns={"date": OPEN})
        raise InputError.with_fixes(f"{text} Give a table of counts with it.", fix)
    if len(parts) == 1:
        return parts[0].frame
    limits.ROWS.check(sum(len(part.frame) for part in parts), f"The join of {listed(p.name for p in parts)}")
    parts = _with_common_regions([part for part in parts if len(part.frame.columns) > 1])
    alike: dict[frozenset[str], list[Part]] = {}
    for part in parts:
        if "date" in part.frame:
            alike.setdefault(frozenset(part.frame.columns), []).append(part)
    stacks = [_merged(group, findings) for group in alike.values()]
    frame = _merged(_with_all_versions(stacks), findings).frame
    standing = [part for part in parts if "date" not in part.frame]
    for part in standing:
        by_region = part.frame.set_index(part.frame["region"].cat.codes).drop(columns="region")
        for name, values in by_region.items():
            spread = values.reindex(frame["region"].cat.codes).to_numpy()
            frame[name] = np.where(frame[name].isna(), spread, frame[name]) if name in frame else spread
    _flag_unmatched(frame, [*stacks, *standing], findings)
    return frame


def _with_common_regions(parts: Sequence[Part]) -> list[Part]:
    """One spelling across files. A file without regions belongs to the others' region, if they have one."""
    rows: Counter[str] = Counter()
    for part in parts:
        if part.has_regions and "date" in part.frame:
            rows += rows_by_name(
                list(part.frame["region"].cat.categories), part.frame["region"].cat.codes.to_numpy()
            )
    spelt = usual_spellings(rows)
    if not all(part.has_regions for part in parts):
        spelt[WHOLE] = next(iter(spelt.values())) if len(set(spelt.values())) == 1 else WHOLE
    by_letters = {spelling_key(name): usual for name, usual in spelt.items()}
    common = []
    for part in parts:
        names = list(part.frame["region"].cat.categories)
        known = spelt | {
            name: by_letters[spelling_key(name)] for name in names if spelling_key(name) in by_letters
        }
        regions = as_regions(names, part.frame["region"].cat.codes.to_numpy(), known)
        common.append(Part(part.name, part.frame.assign(region=regions)[~regions.isna()], part.has_regions))
    return common


def _merged(parts: Sequence[Part], findings: Findings) -> Part:
    name = listed(part.name for part in parts)
    frame = in_key_order(pd.concat([part.frame.assign(part=n) for n, part in enumerate(parts)]))
    origins = frame.pop("part").to_numpy()

    def where(rows: Rows) -> str:
        return " and ".join(parts[origin].name for origin in origins[rows][:5])

    merged = merge_repeats(frame)
    if merged and is_pervasive(merged.conflicting):
        key = int(merged.conflicting.argmax())
        columns = listed(column for column, keys in merged.conflicts.items() if keys.any())
        raise InputError.with_fixes(
            f"{where(merged.rows(key))} give different {columns} for the same region and dates, such as "
            f"{merged.frame['date'][key]:%Y-%m-%d}. Give only one of them.",
            Fix.among("If each is a region", "region_from", "sheet", "file"),
            Fix.of("To choose a sheet", sheet=OPEN),
        )
    if merged:
        flag_conflicts(frame, merged, where, findings)
    return Part(name, merged.frame if merged else frame, any(part.has_regions for part in parts))


def _with_all_versions(parts: Sequence[Part]) -> Sequence[Part]:
    """A version is a whole row, so each file's values are repeated in the others' later versions."""
    if len(parts) == 1 or not any("published" in part.frame for part in parts):
        return parts
    frames = [
        part.frame if "published" in part.frame else part.frame.assign(published=None) for part in parts
    ]
    frames = [frame.astype({"published": "datetime64[us]"}) for frame in frames]
    keys = pd.concat([frame[list(KEYS)] for frame in frames]).drop_duplicates()
    return [
        Part(part.name, versions_known(keys, frame), part.has_regions)
        for part, frame in zip(parts, frames, strict=True)
    ]


def _flag_unmatched(frame: pd.DataFrame, parts: Sequence[Part], findings: Findings) -> None:
    regions = set(frame["region"].unique())
    for part in parts:
        own = set(part.frame["region"].unique())
        if absent := sorted(regions - own):
            findings.note(part.name, f"{part.name} has no rows for {listed(absent, 10)}.")
        others = {region for other in parts if other is not part for region in other.frame["region"].unique()}
        if len(parts) > 1 and not own & others and part is not parts[0]:
            message = (
                f"No region of {part.name} is also in {parts[0].name}, so their columns are not analysed "
                "together. Spell the regions alike in both."
            )
            findings.issues.append(DataIssue("unmatched_regions", message))
