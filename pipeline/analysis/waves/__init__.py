"""The wave warning: `judge` gives every region's level in every period, and `describe` explains one."""

from pipeline.analysis.waves.description import WaveDescription, describe
from pipeline.analysis.waves.rules import WaveHistory, judge

__all__ = ["WaveDescription", "WaveHistory", "describe", "judge"]
