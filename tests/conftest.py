import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import flows  # noqa: F401  (turns Prefect's telemetry off before anything imports it)
from surgewatch.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, reference tables and scorers beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the real data and reference tables in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    """No test sees the developer's config, cache, channels or Prefect profile."""
    for name in [name for name in os.environ if name.startswith("SURGEWATCH_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SURGEWATCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PREFECT_PROFILES_PATH", str(tmp_path / "profiles.toml"))
    monkeypatch.chdir(tmp_path)


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
