"""A PostgreSQL server of our own on loopback, from the system's packages."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from flows.server import free_port

PASSWORD = "p@ss/word 0123456789"


@contextmanager
def postgres_server(authority=None):
    """Yields the URL of an empty database, whose password is PASSWORD. A `trustme.CA` gives it TLS."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs PostgreSQL: apt-get install postgresql")
    tools, port = Path(found).resolve().parent, free_port()
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        data, secret = Path(folder, "data"), Path(folder, "password")
        secret.write_text(PASSWORD)
        for path in (folder, secret) if user else ():
            shutil.chown(path, user)

        def call(tool, *arguments):
            subprocess.run(
                [tools / tool, "-D", data, *arguments],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        login = ("-U", "surgewatch", "-A", "scram-sha-256", "--pwfile", secret)
        call("initdb", *login, "-E", "UTF8", "--no-locale", "--no-sync")  # LANG may name one not installed
        options = f"-h 127.0.0.1 -p {port} -k {folder} -c fsync=off"
        if authority:
            identity = data / "identity.pem"
            authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(identity)
            identity.chmod(0o600)
            os.chown(identity, data.stat().st_uid, -1)
            options += f" -c ssl=on -c ssl_cert_file={identity} -c ssl_key_file={identity}"
        call("pg_ctl", "-w", "-o", options, "-l", Path(folder, "log"), "start")
        try:
            yield f"postgresql://surgewatch@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-w", "-m", "immediate", "stop")
