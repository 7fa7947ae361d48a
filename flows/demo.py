"""The demo: a first daily run on simulated data, cut off from the user's config, channels and Prefect."""

import os
import shutil
from pathlib import Path

from flows.command import run_and_show
from flows.run import Run
from flows.server import environment
from pipeline.config.settings import Settings
from pipeline.config.watch import Watch
from pipeline.errors import InputError
from pipeline.sources.watches import per_disease
from pipeline.store.database import existing_store
from pipeline.store.runs import only_ran
from reports import archive

WATCHES = (Watch(source="demo"), Watch(source="demo-hospital"))


def run_demo(out: Path) -> None:
    settings = per_disease(Settings(out=out, watch=WATCHES))
    theirs = [name for name in os.environ if name.startswith("SURGEWATCH_")]
    unset = dict.fromkeys([*theirs, "PREFECT_API_URL", "PREFECT_HOME", "PREFECT_PROFILE"])
    with environment(unset | {"PREFECT_PROFILES_PATH": os.devnull}):
        _start_afresh(settings)
        run_and_show(Run(settings, settings.today()))
    print("Next: `surgewatch init` writes a config for a public source or your own table.")


def _start_afresh(settings: Settings) -> None:
    """Forget an earlier demo, so that each one has its alerts to show."""
    store = existing_store(settings, upgrade=False)
    if store is None or store.path is None:
        return
    with store.transaction() as connection:
        regions_alone = settings.model_copy(update={"watch": settings.watch[:1]})  # the first release's demo
        if not (only_ran(connection, settings) or only_ran(connection, regions_alone)):
            raise InputError(f"{settings.out} holds real runs. Give the demo another folder with --out.")
    store.path.unlink()
    shutil.rmtree(settings.out / archive.FOLDER, ignore_errors=True)  # or the store would seem lost
