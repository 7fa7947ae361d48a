"""PostgreSQL with TLS, set up as the manual says. Oracle: the server's own pg_stat_ssl."""

import pytest
import trustme

from pipeline.config.settings import Settings
from pipeline.store.database import StoreError, open_store
from tests.support.postgres import PASSWORD, postgres_server


@pytest.mark.slow
def test_verify_full_works_with_the_authority_and_asks_for_it_otherwise(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGEWATCH_STORE_PASSWORD", PASSWORD)
    monkeypatch.setenv("HOME", str(tmp_path))
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ours.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    with postgres_server(authority) as url:

        def opened(more=""):
            return open_store(Settings(store={"url": f"{url}?sslmode=verify-full{more}"}))

        for wrong in ("", f"&sslrootcert={tmp_path}/other.pem"):
            with pytest.raises(StoreError, match="add sslrootcert=FILE") as refused:
                opened(wrong)
            assert "PASSWORD" not in str(refused.value)
        with opened(f"&sslrootcert={tmp_path}/ours.pem").transaction() as connection:
            encrypted = connection.exec_driver_sql("select ssl from pg_stat_ssl where pid = pg_backend_pid()")
            assert encrypted.scalar() is True
