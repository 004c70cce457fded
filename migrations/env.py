"""Alembic's entry point. The catalogue passes in a connection whose transaction it owns."""

from alembic import context

from catalogue.store.models import Base
from catalogue.store.schema import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    version_table=VERSION_TABLE,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
