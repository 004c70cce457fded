"""Creating and upgrading the schema, and refusing a database that is not ours."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, inspect

from catalogue.errors import StoreError
from catalogue.store.database import Database, NoCatalogue
from catalogue.store.models import REVISIONS, now
from catalogue.store.postgres import VERSION_TABLE, tables_of_extensions
from catalogue.store.resources import shipped_folder


@dataclass(frozen=True)
class Upgrade:
    """What opening a catalogue did to its schema, as `Catalogue.upgrade` reports it.

    Attributes:
        old: The revision of the schema that was found, such as "0001", or None if the database was new. It equals
            `new` if there was nothing to do.
        new: The revision that the database has now, which is the latest that this release knows.
        backup: The copy of a SQLite file that was made before its schema changed. None if nothing changed, if the
            database was new, or on PostgreSQL, where no copy is made.
    """

    old: str | None
    new: str
    backup: Path | None = None


def ensure_current(database: Database) -> Upgrade:
    """Bring the schema up to date in one transaction. A SQLite file is copied first."""
    head = REVISIONS[-1]
    with database.read() as connection:
        found = revision_of(database, connection)
    if found == head:
        return Upgrade(head, head)
    if database.read_only:
        kind, state = (StoreError, f"has the older schema {found}") if found else (NoCatalogue, "is empty")
        raise kind(f"The database at {database.location} {state}. Run `catalogue db upgrade` on it first.")
    with upgrading(database) as (connection, upgrade):
        migrate(connection, head)
    return upgrade


@contextmanager
def upgrading(database: Database, known: Sequence[str] = REVISIONS) -> Iterator[tuple[Connection, Upgrade]]:
    """The one transaction in which migrations run, ours or plain Alembic's. `known` ends with the latest revision."""
    with database.read() as connection:
        revision_of(database, connection, known)  # before anything is changed
    database.check_writable()
    database.use_write_ahead_log()
    with database.write(foreign_keys=False) as connection:
        found = revision_of(database, connection, known)  # another process may have been first
        path = database.location.path
        backup = _back_up(path, found) if path and found and found != known[-1] else None
        yield connection, Upgrade(found, known[-1], backup)
        if path and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise StoreError("The upgrade would leave broken references between tables, so it was undone.")


def check_current(database: Database) -> None:
    """For a long-running reader: another release may have upgraded the database since it was opened."""
    with database.read() as connection:
        found = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if found != REVISIONS[-1]:
        raise StoreError(f"The catalogue at {database.location} now has schema {found}. Upgrade this program.")


def migrate(connection: Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(shipped_folder("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


def revision_of(database: Database, connection: Connection, known: Sequence[str] = REVISIONS) -> str | None:
    """None for an empty database. One that is not ours, or is from a later release, is refused."""
    tables = sorted(set(inspect(connection).get_table_names()) - tables_of_extensions(connection))
    if not tables:
        return None
    if VERSION_TABLE not in tables:
        instead = "a new file" if database.location.path else "an empty database, or an empty schema as search_path"
        raise StoreError(
            f"{database.location} is not a catalogue: it holds other tables, such as {tables[0]!r}. "
            f"It was left untouched. Name {instead}."
        )
    found = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if found not in known:
        raise StoreError(
            f"The catalogue at {database.location} has schema {found}, and this release knows up to "
            f"{known[-1]}. It was left untouched. Upgrade square-array-catalogue to open it."
        )
    return found


def _back_up(path: Path, revision: str) -> Path:
    copy = path.with_name(f"{path.name}.{revision}-{now():%Y%m%dT%H%M%S}.bak")
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        copy.unlink(missing_ok=True)
        raise StoreError(f"Cannot back up {path} before upgrading it ({error}). It was left as it was.") from None
    return copy
