"""What the config may choose. It stands apart so that reading a config loads no model."""

from typing import Literal

WaveRule = Literal["evidence", "paper"]
Sensitivity = Literal["early", "balanced", "cautious"]
