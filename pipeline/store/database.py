"""Opening the store, bringing its format up to date, and keeping runs on it apart."""

import importlib.util
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock, Timeout

from pipeline.config.settings import Settings
from pipeline.errors import InputError, SurgewatchError
from pipeline.secrets import read_secret, redact
from pipeline.store.packing import Damaged

FILE_NAME = "surgewatch.db"
BUSY_SECONDS = 120  # `alerts ack` waits this long for a run's transaction
POLL_SECONDS = 0.25
RUN_LOCK, WRITE_LOCK = 0x5357_0001, 0x5357_0002  # PostgreSQL advisory locks


class StoreError(SurgewatchError):
    """The store cannot be read or written."""


class StoreDamaged(StoreError):
    """The database is in order, but a value packed inside it is not."""


class StoreBusy(StoreError):
    """Another run holds the store."""


@dataclass(frozen=True)
class Store:
    engine: sa.Engine
    name: str  # its path or URL, for messages
    path: Path | None  # of the SQLite file

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """All or nothing, and one at a time: an acknowledgement cannot be lost under a run."""
        with self._explained(), self.engine.begin() as connection:
            if self.engine.dialect.name == "postgresql":
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(WRITE_LOCK)))
            yield connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """The store at one instant, without waiting for a run to finish writing."""
        snapshot = {} if self.path else {"isolation_level": "REPEATABLE READ"}
        with self._explained(), self.engine.execution_options(reading=True, **snapshot).begin() as connection:
            yield connection

    @contextmanager
    def run_lock(self, wait_seconds: float = 0, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Held by the operating system or the database server, so it goes when its holder is killed."""
        deadline = time.monotonic() + wait_seconds
        with self._file_lock(self.path) if self.path else self._advisory_lock() as acquire:
            if not acquire():
                on_wait()
                while not acquire():
                    if time.monotonic() >= deadline:
                        raise StoreBusy(
                            f"Another run is still using the store {self.name} after {wait_seconds:g} "
                            "seconds. Try again when it has finished, or end it if it hangs."
                        )
                    time.sleep(POLL_SECONDS)
            yield

    @contextmanager
    def _file_lock(self, path: Path) -> Iterator[Callable[[], bool]]:
        lock = FileLock(path.with_suffix(".lock"), thread_local=False)

        def acquire() -> bool:
            with suppress(Timeout):
                lock.acquire(blocking=False)
            return lock.is_locked

        try:
            yield acquire
        finally:
            lock.release()

    @contextmanager
    def _advisory_lock(self) -> Iterator[Callable[[], bool]]:
        with self._explained():
            connection = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")

        def acquire() -> bool:
            with self._explained():
                return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(RUN_LOCK))))

        try:
            yield acquire
        finally:
            connection.invalidate()  # ends the session, and the lock with it, even if the server has gone

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Damaged:
            raise StoreDamaged(
                f"The store {self.name} is damaged: a value in it cannot be read. Restore a backup, or "
                "make a run, which drops the damaged rows that are in its way."
            ) from None
        except sa.exc.DBAPIError as error:  # its own text would quote the statement's values
            said = redact(str(error.orig).strip().splitlines()[0]).rstrip(".")
            raise StoreError(f"Cannot use the store {self.name}: {said}. {self._cure(said)}") from None

    def _cure(self, said: str) -> str:
        if self.path:
            return "Check the disk's space and permissions; if the file is damaged, restore a backup."
        if "certificate" in said:
            return (
                "Check the host's name, and add sslrootcert=FILE to url under [store], where FILE holds "
                "the authority that signed the server's certificate."
            )
        return "Check the server, url under [store] and SURGEWATCH_STORE_PASSWORD."


def open_store(settings: Settings) -> Store:
    """The configured store, created or upgraded as needed."""
    if settings.store.url is None:
        make_folder(settings.out)
    store = _connect(settings)
    with store.transaction() as connection:
        if _needs_upgrade(store, _format(store, connection)):
            command.upgrade(_alembic(connection), "head")
    return store


def existing_store(settings: Settings, *, upgrade: bool = True) -> Store | None:
    """The configured store if a run has made it. Nothing is created."""
    store = _connect(settings)
    if store.path and not store.path.is_file():
        return None
    with store.reading() as connection:
        found = _format(store, connection)
    if found is None:
        return None
    if not _needs_upgrade(store, found):
        return store
    if not upgrade:
        raise InputError(
            f"The store {store.name} is in an older format. `surgewatch alerts list` upgrades it."
        )
    return open_store(settings)


def required_store(settings: Settings) -> Store:
    if (store := existing_store(settings)) is None:
        place = settings.store.url or settings.out
        raise InputError(f"There is no store in {place}. Make a run first, or give its folder with --out.")
    return store


def make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {out}: {error.strerror}. Choose another with --out."
        ) from None


def _connect(settings: Settings) -> Store:
    # Without a pool nothing stays open between transactions, so a store needs no closing.
    if settings.store.url is None:
        path = settings.out.resolve() / FILE_NAME
        url = sa.URL.create("sqlite", database=str(path))
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args={"timeout": BUSY_SECONDS})
        sa.event.listen(engine, "connect", _prepare_sqlite)
        sa.event.listen(engine, "begin", _begin_sqlite)
        return Store(engine, str(settings.out / FILE_NAME), path)
    if importlib.util.find_spec("psycopg") is None:
        raise InputError("A PostgreSQL store needs the postgres extra: pip install 'surgewatch[postgres]'.")
    password = read_secret("SURGEWATCH_STORE_PASSWORD")
    url = sa.make_url(settings.store.url).set(drivername="postgresql+psycopg")
    options = {"connect_timeout": 30} | ({"password": password} if password else {})
    return Store(sa.create_engine(url, poolclass=sa.NullPool, connect_args=options), settings.store.url, None)


def _begin_sqlite(connection: sa.Connection) -> None:
    connection.exec_driver_sql(
        "BEGIN" if connection.get_execution_options().get("reading") else "BEGIN IMMEDIATE"
    )


def _prepare_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None  # the driver's own BEGIN leaves table changes out of the transaction
    connection.execute("PRAGMA foreign_keys = ON")
    # It applies to a new file only. Issued forecasts would leave a fifth of each 4 KB page empty.
    connection.execute("PRAGMA page_size = 16384")


def _alembic(connection: sa.Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def _format(store: Store, connection: sa.Connection) -> str | None:
    found = MigrationContext.configure(connection).get_current_revision()
    if found is None and sa.inspect(connection).get_table_names():
        raise InputError(
            f"{store.name} holds another program's tables. Give surgewatch a database of its own."
        )
    return found


@cache
def _scripts() -> ScriptDirectory:
    """Every page opens the store several times."""
    return ScriptDirectory.from_config(_alembic())


def _needs_upgrade(store: Store, found: str | None) -> bool:
    scripts = _scripts()
    if found is not None and found not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            f"The store {store.name} was written by a newer release of surgewatch (format {found}), and "
            "has been left as it is. Upgrade surgewatch, or restore a backup from before the upgrade."
        )
    return found != scripts.get_current_head()
