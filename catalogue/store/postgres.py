"""What PostgreSQL needs. Nothing here outlasts a transaction, so a pooler may share the server's sessions."""

from collections.abc import Iterable

from sqlalchemy import Connection, Engine, create_engine, exc, text

from catalogue.errors import StoreError
from catalogue.store.location import NO_DRIVER, Location

VERSION_TABLE = "catalogue_version"
WRITER_LOCK, REFRESH_LOCK = 0x5A17_0001, 0x5A17_0002

_KEEP_TO_SCHEMA = f"""
    SELECT set_config('search_path', quote_ident(nspname), true) FROM pg_namespace
    WHERE oid = coalesce(
        (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('{VERSION_TABLE}')),
        (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
    )"""
# A lock belongs to the whole database, so the schema makes the upper half of its key. That is 0 for `public`, where
# earlier releases must be kept out too.
_TRY_LOCK = """
    SELECT pg_try_advisory_xact_lock(CASE nspname WHEN 'public' THEN 0 ELSE oid::bigint << 32 END | {})
    FROM pg_namespace WHERE nspname = current_schema()"""
_OF_EXTENSIONS = """
    SELECT relname FROM pg_class JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = pg_class.oid
    WHERE deptype = 'e' AND pg_table_is_visible(pg_class.oid)"""
_GRANTS_LIKE_VERSION_TABLE = f"""
    SELECT format('GRANT %s ON %I TO %s', privilege_type, CAST(:name AS text),
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
    FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = to_regclass('{VERSION_TABLE}')"""


def engine_for(location: Location) -> Engine:
    url = location.url
    defaults = {"connect_timeout": 5, "client_encoding": "utf8"}
    settings: dict[str, object] = {name: value for name, value in defaults.items() if name not in url.query}
    settings["prepare_threshold"] = None  # a prepared statement would stay in the session
    try:
        return create_engine(url, connect_args=settings, pool_pre_ping=True, pool_size=8, max_overflow=32)
    except ImportError:
        raise StoreError(NO_DRIVER) from None
    except (exc.ArgumentError, ValueError):
        raise StoreError(f"Cannot read the options in the URL of {location}.") from None


def begin(connection: Connection, location: Location, *, snapshot: bool = False) -> None:
    """Begin a transaction in one schema: the first on the search path that has a catalogue, or else the first."""
    level = "REPEATABLE READ READ ONLY" if snapshot else "READ COMMITTED"
    connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {level}")
    if location.search_path:
        connection.execute(text("SELECT set_config('search_path', :path, true)"), {"path": location.search_path})
    if connection.exec_driver_sql(_KEEP_TO_SCHEMA).scalar() is None:
        path = connection.exec_driver_sql("SHOW search_path").scalar()
        raise StoreError(
            f"The database at {location} has no schema that this role may use on its search path ({path}). "
            "Make one with CREATE SCHEMA, or GRANT USAGE on it."
        )


def try_lock(connection: Connection, key: int) -> bool:
    """Take this schema's lock until the transaction ends, unless another has it."""
    return bool(connection.exec_driver_sql(_TRY_LOCK.format(key)).scalar())


def tables_of_extensions(connection: Connection) -> set[str]:
    """Such as PostGIS's spatial_ref_sys, which a new database may inherit from its template."""
    if connection.dialect.name != "postgresql":
        return set()
    return set(connection.exec_driver_sql(_OF_EXTENSIONS).scalars())


def share_like_the_rest(connection: Connection, tables: Iterable[str]) -> None:
    """Give each role the rights on these new tables that it has on the catalogue, so that it goes on working."""
    for name in tables if connection.dialect.name == "postgresql" else ():
        for grant in connection.scalars(text(_GRANTS_LIKE_VERSION_TABLE), {"name": name}).all():
            connection.exec_driver_sql(grant.replace("%", "%%"))
