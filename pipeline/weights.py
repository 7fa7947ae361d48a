"""The file of fitted weights. What a file leaves out is taken from the shipped one."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from models import parameters
from models.forecast import WEEKS_AHEAD
from models.forecasters.ensemble import STAND_IN
from models.weights import Tables, Weights, layout
from pipeline.config.load import read_toml
from pipeline.errors import InputError

SHIPPED = Path(parameters.__file__).with_name("weights.toml")
LAYOUT = layout()
_FORMER_MEMBERS = ("flat", "damped_trend", "depletion")
_FORMER_TABLES = ("daily_chance", "weekly_chance")  # chances are read from the forecast
_FORMER_NAMES = {
    "misfit": "residual",
    "noisy_misfit": "noisy_residual",
    "restless": "volatility",
    "surprise": "innovation",
}


def load_weights(path: Path | None = None) -> Weights:
    return Weights({**_shipped(), **(_checked(read_toml(path), path) if path else {})})


@cache
def _shipped() -> Tables:
    return _checked(read_toml(SHIPPED), SHIPPED)


def _without_former_members(shares: Mapping[str, Any]) -> Mapping[str, Any]:
    """The shares of forecasters that have gone pass to the regression, which holds their terms."""
    merged = [shares[name] for name in (STAND_IN, *_FORMER_MEMBERS) if name in shares]
    if not merged or any(
        np.shape(each) != (WEEKS_AHEAD,) or np.asarray(each).dtype.kind not in "if" for each in merged
    ):
        return shares
    kept = {name: each for name, each in shares.items() if name not in _FORMER_MEMBERS}
    return kept | {STAND_IN: np.sum(merged, axis=0).tolist()}


def _checked(values: Mapping[str, Any], path: Path, name: str = "") -> dict[str, Mapping[str, Any]]:
    def refuse(problem: str) -> InputError:
        return InputError(f"{path} has a mistake: {problem}. Write it afresh with `surgewatch refit`.")

    if name not in LAYOUT:
        tables: dict[str, Mapping[str, Any]] = {}
        for key, inner in values.items():
            if name.startswith("occupancy.") and key in _FORMER_TABLES:
                continue
            if not isinstance(inner, dict) or not any(
                f"{each}.".startswith(f"{name}.{key}.".lstrip(".")) for each in LAYOUT
            ):
                raise refuse(f"{f'{name}.{key}'.lstrip('.')} is not a table of weights")
            tables |= _checked(inner, path, f"{name}.{key}".lstrip("."))
        return tables
    values = {_FORMER_NAMES.get(key, key): value for key, value in values.items()}
    if name.endswith(".members"):
        values = _without_former_members(values)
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
