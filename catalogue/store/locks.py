"""The lock that lets one refresh run at a time. It dies with its process, so it never needs clearing."""

from contextlib import ExitStack, suppress

from filelock import FileLock, Timeout
from sqlalchemy import Connection, exc

from catalogue.errors import CannotBeMet, StoreError
from catalogue.store import postgres
from catalogue.store.database import Database


class RefreshLock:
    """A lock on a file beside a SQLite catalogue, or an advisory lock on PostgreSQL.

    There a transaction is left open to hold it, since a pooler keeps a session for its client only that long. The
    transaction has no snapshot and no rows, so it holds up nothing else.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        path = database.location.path
        self._file = FileLock(f"{path}.lock", timeout=0) if path else None
        self._connection: Connection | None = None

    def hold(self) -> None:
        """Take the lock, or take it again if a restart of the server dropped it."""
        self._database.check_writable()
        is_held = self._hold_file(self._file) if self._file else self._hold_on_server()
        if not is_held:
            raise CannotBeMet(f"A refresh is already running on {self._database.location}.")

    def release(self) -> None:
        if self._file:
            self._file.release(force=True)
        elif self._connection:
            with suppress(exc.SQLAlchemyError):
                self._connection.rollback()
            self._connection.invalidate()
            self._connection.close()
            self._connection = None

    @staticmethod
    def _hold_file(file: FileLock) -> bool:
        try:
            if not file.is_locked:
                file.acquire()
        except Timeout:
            return False
        except OSError as error:
            raise StoreError(f"Cannot create the lock file {file.lock_file}: {error.strerror}.") from None
        return True

    def _hold_on_server(self) -> bool:
        if self._connection:
            with suppress(exc.SQLAlchemyError):
                self._connection.exec_driver_sql("SELECT 1")
                return True
            self.release()
        with self._database.translating_errors(), ExitStack() as unless_locked:
            connection = unless_locked.enter_context(self._database.engine.connect())
            postgres.begin(connection, self._database.location)
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            if not postgres.try_lock(connection, postgres.REFRESH_LOCK):
                return False
            unless_locked.pop_all()
        self._connection = connection
        return True
