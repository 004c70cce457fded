"""Connections and transactions. The two context managers here own commit, rollback and error translation."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Engine, QueuePool, create_engine, exc

from catalogue.errors import StoreError
from catalogue.store.location import Location

_WAIT_SECONDS = 300  # for another writer; the longest transaction is a restore
_WRITER_KEY = 0x5A17_0001


class Unreachable(StoreError):
    """The server is away. Trying again may work."""


class NotWritable(StoreError):
    """The database can only be read."""


class NoCatalogue(StoreError):
    """There is nothing to read yet: no file, or an empty database."""


class Database:
    """Writers take turns, on both engines, so a record can be compared and replaced without a race."""

    def __init__(self, db: str | os.PathLike[str] | None, *, read_only: bool = False) -> None:
        self.location = Location.parse(db)
        self.read_only = read_only
        self.engine = self._sqlite_engine() if self.location.path else self._postgres_engine()
        self._watcher: Connection | None = None
        self._watching = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent snapshot. It neither waits for a writer nor holds one up."""
        with self.translating_errors(), self.engine.connect() as connection:
            if self.location.path:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    @contextmanager
    def write(self, *, foreign_keys: bool = True, in_a_hurry: Callable[[], bool] = bool) -> Iterator[Connection]:
        """One transaction, committed if the block ends without an error.

        Migrations turn SQLite's foreign keys off, because a batch operation drops and rebuilds a table.
        While `in_a_hurry` returns true, the wait for another writer is cut short.
        """
        if self.read_only:
            raise NotWritable(f"The catalogue at {self.location} was opened read-only.")
        with self.translating_errors(), self.engine.connect() as connection:
            if self.location.path:
                connection.exec_driver_sql(f"PRAGMA foreign_keys = {int(foreign_keys)}")
                _begin_immediate(connection, in_a_hurry)
            else:
                statement = f"SELECT pg_try_advisory_xact_lock({_WRITER_KEY})"
                _until(lambda: bool(connection.exec_driver_sql(statement).scalar()), in_a_hurry)
            yield connection
            connection.commit()
            if not foreign_keys:
                connection.invalidate()

    def change_stamp(self) -> object:
        """A value that differs from the last whenever anything has been committed in between."""
        if not self.location.path:
            with self.translating_errors(), self.engine.connect() as connection:
                return connection.exec_driver_sql("SELECT pg_current_snapshot()::text").scalar()
        # SQLite counts, for each connection, the commits of all the others. So one is kept for this alone.
        with self._watching, self.translating_errors():
            self._watcher = self._watcher or self.engine.connect()
            return self._watcher.exec_driver_sql("PRAGMA data_version").scalar()

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
            self._watcher = None
        self.engine.dispose()

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        # `from None`, because a driver's exception may show the URL.
        try:
            yield
        except exc.DBAPIError as error:
            raise self._explain(error.orig or error, error.connection_invalidated) from None
        except sqlite3.Error as error:
            raise self._explain(error, False) from None

    def _explain(self, error: BaseException, disconnected: bool) -> StoreError:
        where = self.location
        cause = where.scrub(" ".join(str(error).split("\n")[0].split()))
        code = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", "")
        if code == "SQLITE_NOTADB":
            return StoreError(f"{where} is not a catalogue: it is not a SQLite file. It was left untouched.")
        if code.startswith(("SQLITE_READONLY", "25006", "42501")):
            return NotWritable(f"Cannot write to the catalogue at {where}: {cause}.")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
            return StoreError(f"Cannot write to {where}: {cause}. Is the disk full? Nothing committed is lost.")
        if code.startswith("SQLITE_CORRUPT"):
            return StoreError(f"The catalogue at {where} is damaged ({cause}). Restore it from a backup.")
        if not where.path and (disconnected or not code or code.startswith(("08", "57P"))):
            return Unreachable(f"Cannot reach the database at {where}: {cause}")
        return StoreError(f"Cannot use the database at {where}: {cause}.")

    def _sqlite_engine(self) -> Engine:
        path = self.location.path
        assert path is not None
        try:
            if path.is_dir():
                raise StoreError(f"{path} is a folder. Name a file, such as {path / 'catalogue.db'}.")
            if not self.read_only:
                path.parent.mkdir(parents=True, exist_ok=True)
            elif not path.exists():
                raise NoCatalogue(f"There is no catalogue at {path}. Create it with `catalogue db upgrade`.")
        except OSError as error:
            raise StoreError(f"Cannot create a catalogue at {path}: {error.strerror}.") from None

        def connect() -> sqlite3.Connection:
            # No implicit transactions: the driver's own would leave DDL outside them.
            connection = sqlite3.connect(
                f"{path.as_uri()}?mode={'ro' if self.read_only else 'rwc'}",
                uri=True,
                isolation_level=None,
                check_same_thread=False,
            )
            connection.execute("PRAGMA foreign_keys = 1")
            connection.execute("PRAGMA busy_timeout = 30000")
            if not self.read_only:
                connection.execute(
                    "PRAGMA cache_size = -50000"
                )  # kB: ids are digests, so inserts land all over the indexes
            return connection

        return create_engine(
            "sqlite://", creator=connect, poolclass=QueuePool, pool_size=64, max_overflow=-1, pool_use_lifo=True
        )

    def _postgres_engine(self) -> Engine:
        url = self.location.url
        defaults = {"connect_timeout": 5, "client_encoding": "utf8"}
        settings = {name: value for name, value in defaults.items() if name not in url.query}
        try:
            return create_engine(url, connect_args=settings, pool_pre_ping=True, pool_size=8, max_overflow=32)
        except ImportError:
            raise StoreError('PostgreSQL needs its driver. In the checkout, run: pip install ".[postgres]"') from None
        except (exc.ArgumentError, ValueError):
            raise StoreError(f"Cannot read the options in the URL of {self.location}.") from None

    def use_write_ahead_log(self) -> None:
        """Let SQLite readers and a writer work at once. The file keeps the setting."""
        if self.location.path:
            with self.translating_errors(), self.engine.connect() as connection:
                _until(lambda: _unless_busy(connection, "PRAGMA journal_mode = WAL"), bool)


def _begin_immediate(connection: Connection, in_a_hurry: Callable[[], bool]) -> None:
    # SQLite's own wait backs off to long sleeps, which a busy writer starves, and Ctrl-C cannot end it.
    connection.exec_driver_sql("PRAGMA busy_timeout = 20")
    try:
        _until(lambda: _unless_busy(connection, "BEGIN IMMEDIATE"), in_a_hurry)
    finally:
        connection.exec_driver_sql("PRAGMA busy_timeout = 30000")


def _unless_busy(connection: Connection, statement: str) -> bool:
    try:
        connection.exec_driver_sql(statement)
    except exc.OperationalError as error:
        if not getattr(error.orig, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise
        return False
    return True


def _until(attempt: Callable[[], bool], in_a_hurry: Callable[[], bool]) -> None:
    began = time.monotonic()
    while not attempt():
        if (waited := time.monotonic() - began) > (1 if in_a_hurry() else _WAIT_SECONDS):
            raise StoreError(f"Another program has been writing for {waited:.0f} s. Try later.")
        time.sleep(0.002 if waited < 2 else 0.02)
