"""What to backtest, and the data for it."""

import datetime as dt

from pipeline.config.analysis import WaveSettings
from pipeline.config.load import validated
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset
from pipeline.errors import InputError
from pipeline.sources.loading import ReadTables, load


def with_wave(settings: Settings, rule: str | None = None, sensitivity: str | None = None) -> Settings:
    """Lay a wave rule and a sensitivity over the settings; None keeps what they have."""
    chosen = {key: value for key, value in {"rule": rule, "sensitivity": sensitivity}.items() if value}
    wave = validated(WaveSettings, dict(settings.wave) | chosen, "The call")
    return settings.model_copy(update={"wave": wave})


def history(
    watch: Watch, settings: Settings, until: dt.date | None, stored: bool, read: ReadTables | None = None
) -> Dataset:
    """The input's whole history, an archive's too; or, if `stored`, the versions that daily runs kept."""
    if not stored:
        return load(watch, until or settings.today(), settings.today(), read=read)
    from pipeline.store.versions import stored_dataset  # noqa: PLC0415 (loads SQLAlchemy)

    dataset = stored_dataset(settings, watch)
    if dataset is None:
        place = "The store's database" if settings.store.url else f"The store under {settings.out}"
        raise InputError(
            f"{place} has no versions of {watch.name}. `surgewatch run` keeps one a day. Give --store with "
            "the folder that its --out names, or leave out --stored to replay the input itself."
        )
    return dataset
