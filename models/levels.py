"""How serious something is."""

from enum import StrEnum


class Level(StrEnum):
    """In rising order. `unknown` ranks above `none`, because silence is not an all clear."""

    NONE = "none"
    UNKNOWN = "unknown"
    WATCH = "watch"
    WARNING = "warning"
    CRITICAL = "critical"

    @property
    def rank(self) -> int:
        """Compare and store in arrays by this: the levels themselves compare as text."""
        return LEVELS.index(self)


LEVELS = tuple(Level)


class Phase(StrEnum):
    """Where a region stands in a wave, whatever its alert level."""

    QUIET = "quiet"
    RISING = "rising"
    PEAK = "peak"  # also a plateau near the top
    DECLINING = "declining"  # until it is back near its baseline
    UNKNOWN = "unknown"


PHASES = tuple(Phase)  # arrays hold the place in this
