"""A table's wave warnings, scored as the backtest scores them, without projecting any beds."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from backtest.labels import Bools
from backtest.refit.shapes import shape_of
from backtest.scores import Score, score_warnings
from backtest.truth import label_waves, timelines
from indicators.windows import Floats
from models.detectors.protocol import Rules, Signals, Situation
from models.detectors.wave import detect_wave
from models.features.evidence import gather
from models.levels import Level
from models.measures import SIGNALS
from models.weights import Weights
from pipeline.config.analysis import WaveSettings
from pipeline.diseases import load_disease
from pipeline.prepare.panel import panels_of
from pipeline.weights import load_weights


class Trial:
    """`truth` is the table that the waves are labelled in, if not the one analysed."""

    def __init__(
        self, table: pd.DataFrame, truth: pd.DataFrame | None = None, disease: str = "covid-19"
    ) -> None:
        truth, profile = table if truth is None else truth, load_disease(disease)
        (self.panel,) = panels_of(table)
        shape = shape_of(self.panel, profile, share=1)
        self.evidence = gather(shape.filtered)
        self.truth = timelines(truth)
        column = next(name for name in SIGNALS if name in truth)
        self.labels = label_waves(self.truth, column, profile.pathogen.per_case(column))

    def by_day(self, values: Floats) -> dict[str, Floats]:
        """Each region's values on its own calendar of days."""
        found = {}
        for region, row in zip(self.panel.regions, values, strict=True):
            latest = self.panel.dates.searchsorted(self.truth[region].dates, side="right") - 1
            found[region] = np.where(latest >= 0, row[latest], np.nan)
        return found

    def signals(self, model: Weights | None = None, **wave: str) -> Signals:
        chosen = WaveSettings.model_validate(wave)
        return detect_wave(
            Situation(Rules(model or load_weights(), chosen.rule, chosen.sensitivity), self.evidence)
        )

    def warned(self, model: Weights | None = None, **wave: str) -> dict[str, Bools]:
        level = self.signals(model, **wave).level
        return {region: own == Level.WARNING.rank for region, own in self.by_day(level * 1.0).items()}

    def score(self, model: Weights | None = None, **wave: str) -> Score:
        return score_warnings(self.labels, self.warned(model, **wave))

    def probabilities(
        self, model: Weights | None = None, regions: Collection[str] | None = None
    ) -> tuple[Floats, Floats]:
        """What was stated on each scored day, and whether a rise was under way."""
        by_region = self.by_day(self.signals(model).probability)
        stated = np.concatenate([by_region[region] for region in regions or self.labels])
        happened = np.concatenate([self.labels[region].outcome for region in regions or self.labels])
        known = ~np.isnan(stated + happened)
        return stated[known], happened[known]
