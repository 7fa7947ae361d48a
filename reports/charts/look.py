"""The colours of every page and chart. Each that is used for text has a contrast of 4.5 or more on white."""

from models.levels import Level
from pipeline.results import IntensityLevel

INK = "#1c2530"
MUTED = "#5a6572"
FAINT = "#b4bdc7"  # raw data behind a line; never text
GRID = "#e4e8ec"
BLUE = "#1f62a8"
ORANGE = "#b8500a"
GREEN = "#22764f"
PURPLE = "#6f4aa5"
RED = "#b01e28"
OCHRE = "#8a6800"
YELLOW = "#e8b923"  # shading only
STILL_TO_COME = "#f6cfae"  # shading only

# By threshold. They are pale, since lines and text lie on them.
INTENSITY_SHADES = {
    IntensityLevel.LOW: "#f4f8ee",
    IntensityLevel.MODERATE: "#fef9e3",
    IntensityLevel.HIGH: "#feeede",
    IntensityLevel.VERY_HIGH: "#fce4e4",
}
HEAT = ("#f6f3e4", "#fbe3a0", "#f8b862", "#ea7f3c", "#c2402c", "#73162b")  # ever darker, so it prints in grey
EARLIER_SEASONS = (GREEN, "#9d85c4", "#9aa4af")  # the newest first
DISEASE_COLOURS = (ORANGE, GREEN, PURPLE, OCHRE, RED)
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, OCHRE, MUTED)  # for lines that are compared

LEVEL_COLOURS = {
    Level.NONE: GREEN,
    Level.UNKNOWN: PURPLE,
    Level.WATCH: OCHRE,
    Level.WARNING: ORANGE,
    Level.CRITICAL: RED,
}
LEVEL_NAMES = {
    Level.NONE: "No alert",
    Level.UNKNOWN: "Not judged",
    Level.WATCH: "Watch",
    Level.WARNING: "Warning",
    Level.CRITICAL: "Critical",
}


def css_variables() -> str:
    """The palette, for the style sheet."""
    colours = {"ink": INK, "muted": MUTED, "faint": FAINT, "grid": GRID, "blue": BLUE}
    colours |= {level.value: colour for level, colour in LEVEL_COLOURS.items()}
    return ":root{" + "".join(f"--{name}:{colour};" for name, colour in colours.items()) + "}"
