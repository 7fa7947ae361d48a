"""Every fitted number, and the models that they make."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models import occupancy as hospital
from models import rise
from models.forecast import WEEKS_AHEAD
from models.forecasters import FORECASTERS
from models.forecasters.ensemble import SPREAD_TERMS, Ensemble, Ensembles
from models.forecasters.protocol import Forecaster
from models.measures import BedKind

STEPS = {1: "daily", 7: "weekly"}
KINDS = ("counts", "censuses")

Tables = Mapping[str, Mapping[str, Any]]  # by each one's dotted name
FITTED_BEDS: tuple[BedKind, ...] = ("beds", "icu")


def layout() -> dict[str, dict[str, int]]:
    """How many numbers each key of each table holds; 0 for a plain number."""
    found = {step: dict.fromkeys(("baseline", *rise.TERMS), 0) for step in STEPS.values()}
    found["mattering"] = dict.fromkeys(("baseline", *rise.MATTERING_TERMS), 0)
    forecast = {name: each.terms for name, each in FORECASTERS.items()}
    for kind in KINDS:
        for part, names in (forecast | {"members": tuple(FORECASTERS), "spread": SPREAD_TERMS}).items():
            found[f"forecast.{kind}.{part}"] = dict.fromkeys(names, WEEKS_AHEAD)
    parts = {"": hospital.TERMS, "_spread": hospital.SPREAD_TERMS}
    for beds in FITTED_BEDS:
        found[f"occupancy.{beds}.usual"] = {
            "weekday": 7,
            "christmas": hospital.CHRISTMAS_DAYS,
            "added_share": 0,
            "sides": 2,
        }
        for days, step in STEPS.items():
            for part, names in parts.items():
                found[f"occupancy.{beds}.{step}{part}"] = dict.fromkeys(names, hospital.DAYS_AHEAD // days)
    return found


@dataclass(frozen=True, eq=False)
class Weights:
    """A key that a table leaves out has no weight."""

    tables: Tables
    forecasters: Mapping[str, Forecaster] = field(default_factory=lambda: FORECASTERS)

    def wave(self, step_days: int) -> Mapping[str, float]:
        return self.tables[STEPS[step_days]]

    @property
    def ensembles(self) -> Ensembles:
        return {kind: self._ensemble(f"forecast.{kind}") for kind in KINDS}

    def _ensemble(self, name: str) -> Ensemble:
        members = {
            key: each.load(self.tables.get(f"{name}.{key}", {})) for key, each in self.forecasters.items()
        }
        return Ensemble(members, self.tables[f"{name}.members"], self.tables[f"{name}.spread"])

    def occupancy(self, beds: str, step_days: int) -> hospital.OccupancyWeights:
        """No public table has children's beds. They are a small unit, and take the ICU's weights."""
        beds = beds if beds in FITTED_BEDS else "icu"
        usual, name = self.tables[f"occupancy.{beds}.usual"], f"occupancy.{beds}.{STEPS[step_days]}"
        return hospital.OccupancyWeights(
            np.array(usual.get("weekday", [0.0] * 7)),
            np.array(usual.get("christmas", [0.0] * hospital.CHRISTMAS_DAYS)),
            usual.get("added_share", 0.0),
            self.tables[name],
            self.tables[f"{name}_spread"],
            tuple(usual.get("sides", (1.0, 1.0))),
        )

    def as_toml(self, fitted_on: str) -> str:
        lines = [
            "# Written by `surgewatch refit`. models/features/terms has the formulas. Lists run by horizon.",
            f"# Fitted on: {' '.join(fitted_on.split())}",
        ]
        for name in (name for name in layout() if self.tables.get(name)):
            decimals = 4 if "usual" in name else 3
            # Adding nought turns -0.0 into 0.0.
            rounded = {
                key: (np.round(value, decimals) + 0.0).tolist() for key, value in self.tables[name].items()
            }
            lines += ["", f"[{name}]", *(f"{key} = {value}" for key, value in rounded.items())]
        return "\n".join(lines) + "\n"
