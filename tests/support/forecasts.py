"""Arrays of counts through the forecast."""

import numpy as np

from models import published
from models.measures import COUNTS
from models.quantiles import QUANTILE_LEVELS
from pipeline.analysis.orchestrator import Spec, analyse
from pipeline.batches import in_turn
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.weights import load_weights


def analysed(panel, disease, first=0):
    lags = dict.fromkeys(COUNTS, np.zeros(len(panel.regions), int))
    spec = Spec(Watch(), disease.pathogen, Settings(), load_weights(), first)
    return analyse(panel, lags, spec, lambda *_: None, in_turn)


def forecast_admissions(panel, origins, disease):
    """Regions by origins by horizons by levels."""
    origins = np.array(origins) % panel.shape[1]
    analysis = analysed(panel, disease, origins.min())
    if "admissions" not in analysis.forecasts.columns:
        return np.full((len(panel.regions), len(origins), 4, len(QUANTILE_LEVELS)), np.nan)
    found = analysis.published("admissions", origins - analysis.origins.periods[0])
    return published.per_period(analysis.cleaned, "admissions", *found).quantiles(QUANTILE_LEVELS).round()
