"""Creating and upgrading the schema, and refusing a database that is not ours."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, inspect

from catalogue.errors import StoreError
from catalogue.store.database import Database, NoCatalogue
from catalogue.store.models import REVISIONS, now
from catalogue.store.resources import shipped_folder

VERSION_TABLE = "catalogue_version"


@dataclass(frozen=True)
class Upgrade:
    #: None for a new database.
    old: str | None
    new: str
    backup: Path | None = None


def ensure_current(database: Database) -> Upgrade:
    """Bring the schema up to date in one transaction. A SQLite file is copied first."""
    head = REVISIONS[-1]
    with database.read() as connection:
        found = _revision(database, connection)
    if found == head:
        return Upgrade(head, head)
    if database.read_only:
        kind, state = (StoreError, f"has the older schema {found}") if found else (NoCatalogue, "is empty")
        raise kind(f"The database at {database.location} {state}. Run `catalogue db upgrade` on it first.")
    database.use_write_ahead_log()
    with database.write(foreign_keys=False) as connection:
        found = _revision(database, connection)  # another process may have been first
        path = database.location.path
        backup = _back_up(path, found) if path and found and found != head else None
        migrate(connection, head)
    return Upgrade(found, head, backup)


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
    if connection.dialect.name == "sqlite" and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise StoreError("The upgrade would leave broken references between tables, so it was undone.")


def _revision(database: Database, connection: Connection) -> str | None:
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if VERSION_TABLE not in tables:
        raise StoreError(
            f"{database.location} is not a catalogue: it holds other tables, such as {tables[0]!r}. "
            "It was left untouched. Name a new file or an empty database."
        )
    found = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if found not in REVISIONS:
        raise StoreError(
            f"The catalogue at {database.location} has schema {found}, and this release knows up to "
            f"{REVISIONS[-1]}. It was left untouched. Upgrade square-array-catalogue to open it."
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
