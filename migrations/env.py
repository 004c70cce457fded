"""Alembic's entry point, for the catalogue, which passes in a connection, and for the plain `alembic` command."""

import logging
from contextlib import closing
from typing import Any, Literal

from alembic import context
from alembic.util import CommandError
from sqlalchemy import Connection, TypeDecorator

from catalogue.errors import CatalogueError
from catalogue.store.database import Database
from catalogue.store.models import Base
from catalogue.store.postgres import VERSION_TABLE, tables_of_extensions
from catalogue.store.schema import revision_of, upgrading

log = logging.getLogger("alembic.env")


def run_on(connection: Connection) -> None:
    """In the caller's transaction."""
    not_ours = tables_of_extensions(connection)
    context.configure(
        connection=connection,
        target_metadata=Base.metadata,
        version_table=VERSION_TABLE,
        render_as_batch=True,
        transactional_ddl=True,
        include_name=lambda name, kind, parents: kind != "table" or name not in not_ours,
        render_item=plain_type,
        process_revision_directives=number_in_turn,
    )
    context.run_migrations()


def plain_type(kind: str, item: Any, autogenerate: Any) -> str | Literal[False]:
    """A migration outlives the models, so it names the type that the database has."""
    return f"sa.{item.impl_instance!r}" if kind == "type" and isinstance(item, TypeDecorator) else False


def number_in_turn(migration: Any, revision: Any, scripts: list[Any]) -> None:
    if not getattr(context.config.cmd_opts, "rev_id", None):
        scripts[0].rev_id = f"{len(revisions()) + 1:04}"


def revisions() -> list[str]:
    """Oldest first, with any that is still being written."""
    return [script.revision for script in context.script.walk_revisions()][::-1]


def run_command() -> None:
    if context.is_offline_mode():
        raise CommandError("The migrations read the database, so they cannot be written out as SQL.")
    context.configure(dialect_name="sqlite")  # only to learn which command this is
    options = context.get_context().opts
    moves = "destination_rev" in options
    if moves and options["fn"].__name__ != "upgrade":
        raise CommandError("A catalogue's schema only moves forward, by `upgrade`. To go back, restore a backup.")
    logging.basicConfig(format="%(message)s")
    for name in ("alembic.env", "alembic.runtime.migration", "alembic.autogenerate.compare"):
        logging.getLogger(name).setLevel(logging.INFO)
    with closing(Database(None, read_only=not moves)) as database:
        log.info("The catalogue is at %s.", database.location)
        if moves:
            with upgrading(database, revisions()) as (connection, upgrade):
                if upgrade.backup:
                    log.info("It was first copied to %s.", upgrade.backup)
                run_on(connection)
        else:
            with database.read() as connection:
                if revision_of(database, connection, revisions()) is None:
                    raise CommandError("The database is empty. Run `alembic upgrade head` first.")
                run_on(connection)


if "connection" in context.config.attributes:
    run_on(context.config.attributes["connection"])
else:
    try:
        run_command()
    except CatalogueError as error:
        raise CommandError(str(error)) from None
