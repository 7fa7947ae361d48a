"""Early warning of epidemic waves and hospital capacity breaches.

The public API is what `__all__` lists, and nothing else. See docs/python.md.
"""

from typing import TYPE_CHECKING

from surgewatch import shadowing  # noqa: F401

# isort: split
from pipeline.errors import InputError, SurgewatchError

if TYPE_CHECKING:
    from surgewatch.api import BacktestResults, Results, assess, backtest

__all__ = ["BacktestResults", "InputError", "Results", "SurgewatchError", "assess", "backtest"]


def __getattr__(name: str) -> object:
    """Load pandas and the models on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'surgewatch' has no attribute {name!r}")
    from surgewatch import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
