"""The file of fitted weights. What a file leaves out is taken from the shipped one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from models import fullness, parameters
from models import rise as wave
from models.forecast import WEEKS_AHEAD
from models.forecasters.ensemble import MEMBERS, SPREAD_TERMS, EnsembleWeights, ForecastWeights
from models.forecasters.regression import TERMS
from models.measures import OCCUPANCY_COLUMNS
from models.occupancy import CHRISTMAS_DAYS, DAYS_AHEAD, OccupancyWeights
from models.occupancy import SPREAD_TERMS as OCCUPANCY_SPREAD_TERMS
from models.occupancy import TERMS as OCCUPANCY_TERMS
from pipeline.config.load import read_toml
from pipeline.errors import InputError

SHIPPED = Path(parameters.__file__).with_name("weights.toml")
STEPS = {1: "daily", 7: "weekly"}

Tables = Mapping[str, Mapping[str, Any]]  # by each one's dotted name


def _layout() -> dict[str, dict[str, int]]:
    """How many numbers each key of each table holds; 0 for a plain number."""
    layout = {step: dict.fromkeys(("baseline", *wave.TERMS), 0) for step in STEPS.values()}
    for kind in ("counts", "censuses"):
        for part, names in {"regression": TERMS, "members": MEMBERS, "spread": SPREAD_TERMS}.items():
            layout[f"forecast.{kind}.{part}"] = dict.fromkeys(names, WEEKS_AHEAD)
    parts = {"": OCCUPANCY_TERMS, "_spread": OCCUPANCY_SPREAD_TERMS, "_chance": fullness.TERMS}
    for beds in OCCUPANCY_COLUMNS:
        layout[f"occupancy.{beds}.usual"] = {"weekday": 7, "christmas": CHRISTMAS_DAYS, "added_share": 0}
        for days, step in STEPS.items():
            for part, names in parts.items():
                layout[f"occupancy.{beds}.{step}{part}"] = dict.fromkeys(names, DAYS_AHEAD // days)
    return layout


LAYOUT = _layout()


@dataclass(frozen=True, eq=False)
class Weights:
    """A key that a table leaves out has no weight."""

    tables: Tables

    def wave(self, step_days: int) -> Mapping[str, float]:
        return self.tables[STEPS[step_days]]

    @property
    def forecast(self) -> ForecastWeights:
        def of(kind: str) -> EnsembleWeights:
            return EnsembleWeights(
                *(self.tables[f"forecast.{kind}.{x}"] for x in ("regression", "members", "spread"))
            )

        return ForecastWeights(of("counts"), of("censuses"))

    def occupancy(self, beds: str, step_days: int) -> OccupancyWeights:
        usual, name = self.tables[f"occupancy.{beds}.usual"], f"occupancy.{beds}.{STEPS[step_days]}"
        return OccupancyWeights(
            np.array(usual.get("weekday", [0.0] * 7)),
            np.array(usual.get("christmas", [0.0] * CHRISTMAS_DAYS)),
            usual.get("added_share", 0.0),
            self.tables[name],
            self.tables[f"{name}_spread"],
        )

    def chance_over(self, beds: str, step_days: int) -> Mapping[str, Sequence[float]]:
        return self.tables[f"occupancy.{beds}.{STEPS[step_days]}_chance"]

    def as_toml(self, fitted_on: str) -> str:
        lines = [
            "# Written by `surgewatch refit`. docs/methods.md defines the terms. Lists run by time ahead.",
            f"# Fitted on: {' '.join(fitted_on.split())}",
        ]
        for name in (name for name in LAYOUT if name in self.tables):
            rounded = {
                key: (np.round(value, 4 if "usual" in name else 3) + 0.0).tolist()
                for key, value in self.tables[name].items()
            }
            lines += ["", f"[{name}]", *(f"{key} = {value}" for key, value in rounded.items())]
        return "\n".join(lines) + "\n"


def load_weights(path: Path | None = None) -> Weights:
    return Weights({**_shipped(), **(_checked(read_toml(path), path) if path else {})})


@cache
def _shipped() -> Tables:
    return _checked(read_toml(SHIPPED), SHIPPED)


def _checked(values: Mapping[str, Any], path: Path, name: str = "") -> dict[str, Mapping[str, Any]]:
    def refuse(problem: str) -> InputError:
        return InputError(f"{path} has a mistake: {problem}. Write it afresh with `surgewatch refit`.")

    if name not in LAYOUT:
        tables: dict[str, Mapping[str, Any]] = {}
        for key, inner in values.items():
            if not isinstance(inner, dict) or not any(
                f"{each}.".startswith(f"{name}.{key}.".lstrip(".")) for each in LAYOUT
            ):
                raise refuse(f"{f'{name}.{key}'.lstrip('.')} is not a table of weights")
            tables |= _checked(inner, path, f"{name}.{key}".lstrip("."))
        return tables
    for key, value in values.items():
        if (count := LAYOUT[name].get(key)) is None:
            raise refuse(f"[{name}] has no term {key}")
        numbers = value if isinstance(value, list) else [value]
        sound = all(type(each) in (int, float) and np.isfinite(each) for each in numbers)
        if not sound or np.shape(value) != ((count,) if count else ()):
            raise refuse(f"{key} in [{name}] must be {f'a list of {count} numbers' if count else 'a number'}")
    if "baseline" in LAYOUT[name] and "baseline" not in values:
        raise refuse(f"[{name}] lacks its baseline")
    return {name: values}
