"""`[rt]`, `[wave]` and `[action]`: the choices that change a result."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from models.choices import Sensitivity, WaveRule
from pipeline.config.section import Section


class RtSettings(Section):
    method: Literal["realtime", "epyestim"] = "realtime"
    second_opinions: int = Field(3, ge=0)  # epyestim takes about a second per region


class WaveSettings(Section):
    rule: WaveRule = "evidence"
    sensitivity: Sensitivity = "balanced"
    weights: Path | None = None  # from `surgewatch refit`; by default the shipped ones


class ActionSettings(Section):
    """The intervention behind the act-by date."""

    rt: float = Field(0.8, gt=0, lt=1)
    confidence: float = Field(0.8, ge=0.5, le=0.99)
    # In messages and atop the report. "all" adds missed deadlines, and the cost of doing nothing.
    show: Literal["date", "all", "none"] = "date"
