"""Settling what columns of numbers mean where that depends on the columns beside them."""

from collections.abc import Sequence

import numpy as np

from models.measures import BED_POOLS, DISEASE_COUNTS, INDICES, OCCUPANCY_COLUMNS, RESOURCES, BedKind
from pipeline.reading.cells.numbers import head_values, is_numeric, without_percent_signs
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import Roles

_OF_EVERY_CAUSE = {"icu": "icu_beds_occupied", "ward": "beds_occupied", "hospital": "beds_occupied"}
_OF_ALL_BEDS: dict[str, BedKind] = {
    "icu_capacity": "icu",
    "ward_capacity": "beds",
    "hospital_capacity": "beds",
}
_CENSUSES = (*RESOURCES, "hospital")
_OF_A_DISEASE = (*DISEASE_COUNTS, *names.TOTALS.values(), *INDICES, *_CENSUSES)
# What adds nothing beside the measure that it is made from.
_MADE_FROM = {f"{count}_per_100k": count for count in DISEASE_COUNTS} | {
    t: c for c, t in names.TOTALS.items()
}


def settled_measures(found: Roles, mapped: Roles, grid: Grid) -> Roles:
    """`found` is by each column's name alone, and `mapped` by the settings."""
    roles = _without_all_cause_signals(found, mapped, grid)
    for role in [role for role in roles if role in (*names.NUMERIC, *BED_POOLS, "rate")]:
        aliased = tuple(column for column in roles[role] if names.is_alias(column.name))
        described = [c for c in roles[role] if c not in aliased and _holds_numbers(c, role)]
        if aliased or _MADE_FROM.get(role) in roles | mapped:
            described = []
        roles[role] = aliased or _plainest(described)
    if not any(role.startswith(("beds", "all_admissions")) for role in roles | mapped):
        # Without the whole hospital's beds, "discharged" are the disease's own patients.
        roles["all_discharges"] = tuple(
            c for c in roles.get("all_discharges", ()) if "all" in names.key(c.name)
        )
    return _with_beds_paired({role: columns for role, columns in roles.items() if columns}, mapped)


def _holds_numbers(column: Column, role: str) -> bool:
    return is_numeric(without_percent_signs(column) if role in (*INDICES, "reporting_percent") else column)


def _without_all_cause_signals(found: Roles, mapped: Roles, grid: Grid) -> Roles:
    """Beside "Flu inpatients" and "RSV inpatients", "ICU patients" are everyone in intensive care."""
    every = found | mapped
    labelled = any(names.disease_named(column.name) for role in _CENSUSES for column in every.get(role, ()))
    roles = {
        role: columns for role, columns in found.items() if not (grid.disease and role.endswith("_other"))
    }
    if not grid.mixed and not (labelled and "beds_occupied" in every):
        return roles
    for role in (role for role in _OF_A_DISEASE if role in found):
        roles[role] = tuple(column for column in found[role] if _is_of_a_disease(column, role, grid))
        general = tuple(column for column in found[role] if column not in roles[role])
        if general and role in _OF_EVERY_CAUSE:
            roles.setdefault(_OF_EVERY_CAUSE[role], general)
    for capacity, unit in _OF_ALL_BEDS.items():
        occupied, open_beds = OCCUPANCY_COLUMNS[unit]
        general = tuple(c for c in roles.get(capacity, ()) if not names.disease_named(c.name))
        if general and occupied in roles and open_beds not in roles | mapped:
            roles[open_beds] = roles.pop(capacity)
    return {role: columns for role, columns in roles.items() if columns}


def _is_of_a_disease(column: Column, role: str, grid: Grid) -> bool:
    return bool(names.disease_named(column.name)) or (role == "ili_percent" and grid.disease == "influenza")


def _plainest(columns: Sequence[Column]) -> tuple[Column, ...]:
    """The one that is narrowed least, such as all patients before adults. Of equals none is chosen."""

    def narrowness(column: Column) -> tuple[bool, ...]:
        said = names.said_by(column.name)
        unlabelled = not names.disease_named(column.name)
        return (
            "adult" in said or "icu" in said,
            "rolling" in said,
            unlabelled,
            "subtype" in said,
            "total" not in said,
        )

    least = min(map(narrowness, columns), default=())
    best = tuple(column for column in columns if narrowness(column) == least)
    return best if len(best) == 1 or are_subtypes(best) else ()


def are_subtypes(columns: Sequence[Column]) -> bool:
    """Influenza A and B, whose counts add up to influenza's."""
    letters = [word for c in columns for word in names.words(c.name).split() if word in ("a", "b")]
    said = {names.said_by(column.name) for column in columns}
    return sorted(letters) == ["a", "b"] and len(columns) == 2 and len(said) == 1 and "subtype" in said.pop()


def _with_beds_paired(roles: Roles, mapped: Roles) -> Roles:
    """Plain "beds" are those open only beside the occupied, which are then of every cause."""
    paired = dict(roles)
    icu = roles.get("icu", ())
    occupied_only = icu and "occupied" in names.said_by(icu[0].name) and not names.disease_named(icu[0].name)
    if occupied_only and "icu_beds_open" in roles | mapped and "icu_beds_occupied" not in roles | mapped:
        paired["icu_beds_occupied"] = paired.pop("icu")
    for pool in BED_POOLS:
        bare, occupied, open_beds = paired.pop(pool, ()), f"{pool}_occupied", f"{pool}_open"
        if bare and {occupied, "beds_occupied"} <= (paired | mapped).keys():
            in_use = (paired | mapped)[occupied][0]
            role = open_beds.replace("open", "free") if _are_free(bare[0], in_use) else open_beds
            paired.setdefault(role, bare)
    return paired


def _are_free(beds: Column, occupied: Column) -> bool:
    """Beds "available" are free if they are fewer than the patients, or fall as the patients rise."""
    values = np.array([head_values(beds), head_values(occupied)])
    own, used = values[:, ~np.isnan(values).any(axis=0)]
    if "available" not in names.said_by(beds.name) or not len(own):
        return False
    steadier_as_a_sum = np.abs(np.diff(own + used)).sum() < np.abs(np.diff(own)).sum() / 2
    return bool(np.median(own - 0.8 * used) < 0 or steadier_as_a_sum)
