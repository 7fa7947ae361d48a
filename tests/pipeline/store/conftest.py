import psycopg
import pytest

from pipeline.config.settings import Settings
from tests.support.postgres import PASSWORD, postgres_server


@pytest.fixture(scope="session")
def _postgres():
    with postgres_server() as url:
        yield url


@pytest.fixture
def postgres_url(_postgres, monkeypatch):
    """Of an empty database."""
    with psycopg.connect(_postgres, password=PASSWORD, autocommit=True) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    monkeypatch.setenv("SURGEWATCH_STORE_PASSWORD", PASSWORD)
    return _postgres


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def settings(request, tmp_path):
    """With an empty store of each sort."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    return Settings.model_validate({"out": tmp_path / "out", "store": {"url": url}})
