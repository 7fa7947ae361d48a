"""The forecasters. To add one, list it here and refit: it then gets the share that it earns."""

from models.forecasters.pathway import Pathway
from models.forecasters.protocol import Forecaster
from models.forecasters.regression import Regression

FORECASTERS: dict[str, Forecaster] = {
    "regression": Regression(),
    "seihrd": Pathway(),
}
