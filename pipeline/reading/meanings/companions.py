"""Settling what columns of numbers mean where that depends on the columns beside them."""

from collections.abc import Sequence

import numpy as np

from models.measures import BED_POOLS, DISEASE_COUNTS, INDICES, OCCUPANCY_COLUMNS, RESOURCES, BedKind
from pipeline.reading.cells.numbers import head_values, is_numeric, without_percent_signs
from pipeline.reading.grid import Column, Grid
from pipeline.reading.meanings import names
from pipeline.reading.shapes.layout import Roles

_OF_EVERY_CAUSE = {
    "icu": "icu_beds_occupied",
    "ward": "beds_occupied",
    "hospital": "beds_occupied",
    "admissions": "all_admissions",
}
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
    has_beds = any(role.startswith(("beds", "all_admissions")) for role in found | mapped)
    totals = found.get("total_admissions", ())
    if has_beds and totals and not names.says_running(totals[0].name):  # of all wards, and not of all days
        found = {role: each for role, each in found.items() if role != "total_admissions"}
        found["admissions"] = (*found.get("admissions", ()), *totals)
    roles = _without_all_cause_signals(found, mapped, grid)
    for role in [role for role in roles if role in (*names.NUMERIC, *BED_POOLS, "rate")]:
        aliased = tuple(column for column in roles[role] if names.is_alias(column.name))
        described = [c for c in roles[role] if c not in aliased and _holds_numbers(c, role)]
        if aliased or _MADE_FROM.get(role) in roles | mapped:
            described = []
        roles[role] = aliased or _plainest(described)
    if not has_beds:
        # Without the whole hospital's beds, "discharged" are the disease's own patients.
        roles["all_discharges"] = tuple(
            c for c in roles.get("all_discharges", ()) if "all" in names.key(c.name)
        )
    paired = _with_beds_paired({role: columns for role, columns in roles.items() if columns}, mapped)
    for pool in BED_POOLS if grid.mixed else ():  # one of several diseases cannot have all the free beds
        if not {f"{pool}_occupied", f"{pool}_open"} & (paired | mapped).keys():
            paired.pop(f"{pool}_free", None)
    return paired


def _holds_numbers(column: Column, role: str) -> bool:
    return is_numeric(
        without_percent_signs(column)
        if role in INDICES or "percent" in role or "occupied" in role
        else column
    )


def _without_all_cause_signals(found: Roles, mapped: Roles, grid: Grid) -> Roles:
    """Beside "Flu inpatients" and "RSV inpatients", "ICU patients" are everyone in intensive care."""
    every = found | mapped
    labelled = any(names.disease_named(column.name) for role in _CENSUSES for column in every.get(role, ()))
    roles = {
        role: columns for role, columns in found.items() if not (grid.disease and role.endswith("_other"))
    }
    if not grid.mixed and not (labelled and "beds_occupied" in every):
        return roles
    # Beside one disease, it is for the values to say whose the admissions are.
    for role in (role for role in _OF_A_DISEASE if role in found and (grid.mixed or role != "admissions")):
        roles[role] = tuple(column for column in found[role] if _is_of_a_disease(column, role, grid))
        general = tuple(column for column in found[role] if column not in roles[role])
        if general and role in _OF_EVERY_CAUSE and (role != "admissions" or "beds_occupied" in every):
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
            "icu" in said,
            bool(said & {"adult", "unweighted"}),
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
    for pool, patients in zip(BED_POOLS, (("hospital", "ward"), ("icu",), ()), strict=True):
        bare, every = paired.pop(pool, ()), paired | mapped
        own = next((every[role][0] for role in patients if role in every), None)
        if bare and f"{pool}_occupied" in every:
            state = "free" if _are_free(bare[0], every[f"{pool}_occupied"][0]) else "open"
            if state == "free" or "beds_occupied" in every or pool == "paediatric_beds":
                paired.setdefault(f"{pool}_{state}", bare)
        elif bare and f"{pool}_percent" in every:
            paired.setdefault(f"{pool}_open", bare)
        elif bare and own and _are_free(bare[0], own, of_one_disease=True):
            paired.setdefault(f"{pool}_free", bare)
    return _with_shares_paired(paired, mapped)


def _with_shares_paired(roles: Roles, mapped: Roles) -> Roles:
    """A share that is occupied gives the patients from the beds, or the beds from the patients."""
    for capacity, unit in _OF_ALL_BEDS.items():
        beds = OCCUPANCY_COLUMNS[unit][1]
        if capacity in roles and beds.replace("open", "percent") in roles and beds not in roles:
            roles[beds] = roles.pop(capacity)
    states = {pool: {f"{pool}_open", f"{pool}_occupied"} & (roles | mapped).keys() for pool in BED_POOLS}
    shares = {pool: roles.pop(f"{pool}_percent") for pool in BED_POOLS if f"{pool}_percent" in roles}
    if len(pools := [pool for pool in BED_POOLS if states[pool]]) == 1 and "beds" in shares:
        shares.setdefault(pools[0], shares["beds"])  # a plain "occupancy" is of the only beds that there are
    return roles | {f"{pool}_percent": share for pool, share in shares.items() if len(states[pool]) == 1}


def _are_free(beds: Column, occupied: Column, of_one_disease: bool = False) -> bool:
    """Beds "available" are free if they are fewer than the patients, or fall as the patients rise.

    One disease's patients say less of them, so there it is enough that they keep changing.
    """
    values = np.array([head_values(beds), head_values(occupied)])
    own, used = values[:, ~np.isnan(values).any(axis=0)]
    if "available" not in names.said_by(beds.name) or not len(own):
        return False
    if of_one_disease:
        return "avail" in names.words(beds.name) and 4 * len(np.unique(own)) > min(len(own), 20)
    steadier_as_a_sum = np.abs(np.diff(own + used)).sum() < np.abs(np.diff(own)).sum() / 2
    return bool(np.median(own - 0.8 * used) < 0 or steadier_as_a_sum)
