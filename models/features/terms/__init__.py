"""Every figure that a forecaster or a detector may read, each a function whose docstring is its formula.

In the formulas, y is the log of the weekly value plus its floor, L its filtered level and g its filtered
weekly growth. Y and G are the same for the common trend, as far as the region follows it, and otherwise
its own. All are as if there were no holidays. [-k] means k weeks earlier.
"""

from models.features.terms import calendar, covariates, growth, height, noise, transmission
from models.features.terms.registry import TERMS, Terms, terms_at

__all__ = [
    "TERMS",
    "Terms",
    "calendar",
    "covariates",
    "growth",
    "height",
    "noise",
    "terms_at",
    "transmission",
]
