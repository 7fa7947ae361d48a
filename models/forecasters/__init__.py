"""The forecasters. To add one, list it here and refit: it then gets the share that it earns."""

from models.forecasters.pathway import Pathway
from models.forecasters.protocol import Forecaster
from models.forecasters.regression import Regression
from models.forecasters.simple import DampedTrend, Depletion, Flat

FORECASTERS: dict[str, Forecaster] = {
    "flat": Flat(),
    "damped_trend": DampedTrend(),
    "depletion": Depletion(),
    "regression": Regression(),
    "seihrd": Pathway(),
}
