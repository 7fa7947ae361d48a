"""Our packages have generic names, so a user's own `models.py` can be imported in place of one."""

import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("indicators", "models", "pipeline", "alerts", "backtest", "reports", "flows")


def refuse_shadowing() -> None:
    """Raise ImportError naming the file that is in the way, without running it."""
    home = Path(__file__).resolve().parents[1]
    for name in PACKAGES:
        found = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
        if found is None or found.origin is None:
            continue
        file = Path(found.origin).resolve()
        if file.parent != home / name:
            obstacle = file.parent if found.submodule_search_locations else file
            raise ImportError(
                f"{obstacle} hides surgewatch's own package {name!r}. Rename it, such as to "
                f"my_{obstacle.name}, or work from another folder.",
                name=name,
            )


refuse_shadowing()  # on import, so that it comes before any of those packages
