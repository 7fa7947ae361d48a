"""Replay each public table with weights that were fitted without its publisher.

    python -m studies.left_out OUT [NAME ...]
    python ../shared/yardstick/suite.py OUT

OUT/weights keeps the weights. OUT/weights/all.toml, fitted on every table, is the file that ships.
"""

import datetime as dt
import sys
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path

from backtest.refit import Examples, examples_of, refit
from backtest.replay import Replay, replay
from pipeline.config.settings import Settings
from studies.public_tables import LAST_DAY, NAMES, PUBLISHERS, table

# Its winters are scored from this day on, with weights from the winters before and from other tables.
HOSPITALS, SCORED_FROM = "england-trusts-beds", dt.date(2018, 7, 1)
LEFT_OUT = {"all": (), **PUBLISHERS, HOSPITALS: (HOSPITALS,)}


def weights_path(out: Path, name: str) -> Path:
    """Of the weights that never saw the table."""
    group = [group for group, names in LEFT_OUT.items() if name in names][-1]
    return out / "weights" / f"{group}.toml"


def all_examples() -> dict[str, Examples]:
    return {name: examples_of(*table(name), LAST_DAY) for name in NAMES}


def fitted_without(left_out: Collection[str], examples: Mapping[str, Examples]) -> str:
    names = [name for name in examples if name not in left_out]
    earlier = [examples_of(*table(HOSPITALS), SCORED_FROM)] if left_out == (HOSPITALS,) else []
    return refit([*earlier, *(examples[name] for name in names)]).as_toml(", ".join(names))


def replayed(out: Path, name: str, **wave: str) -> Replay:
    dataset, watch = table(name)
    own = {"weights": str(weights_path(out, name)), **wave}
    return replay(dataset, watch, Settings.model_validate({"watch": [watch], "wave": own}))


def written(out: Path, names: Collection[str]) -> Iterator[Path]:
    examples = cache(all_examples)
    (out / "weights").mkdir(parents=True, exist_ok=True)
    for group, left_out in LEFT_OUT.items():
        if not (path := out / "weights" / f"{group}.toml").exists():
            path.write_text(fitted_without(left_out, examples()))
            yield path
    for name in names:
        found = replayed(out, name)
        (out / name).mkdir(exist_ok=True)
        found.daily.to_csv(out / name / "warnings.csv", index=False)
        found.forecasts.to_csv(out / name / "forecasts.csv", index=False)
        yield out / name


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for path in written(Path(sys.argv[1]), sys.argv[2:] or NAMES):
        print(path, flush=True)
