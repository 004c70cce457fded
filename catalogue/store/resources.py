"""Where the migrations and the seed data are, and whether a database is ready to answer."""

import hashlib
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection, func, select

from catalogue.store.models import SeedLoadRow, SizeRow

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_folder(name: str) -> Path:
    """A top-level folder of the repository, or its copy inside an installed wheel."""
    installed = _PACKAGE / f"_{name}"
    return installed if installed.is_dir() else _PACKAGE.parent / name


def seed_files(folder: Path) -> list[Path]:
    """The data in and under a folder, without the dated copies that writing over it may have kept."""
    return sorted(path for path in folder.rglob("*") if path.suffixes in ([".toml"], [".csv"]))


def seed_digest() -> str:
    digest = hashlib.sha256()
    for path in seed_files(shipped_folder("seed_data")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:32]


def is_loaded(connection: Connection) -> bool:
    return connection.scalar(select(SeedLoadRow.digest).where(SeedLoadRow.digest == seed_digest())) is not None


def first_seeded(connection: Connection) -> datetime | None:
    """When the catalogue was first used, which tells it from others. A restored dump keeps the time."""
    return connection.scalar(select(func.min(SeedLoadRow.loaded_at)))


def has_unchecked_claims(connection: Connection) -> bool:
    """True from an upgrade of the schema until the shipped data has been loaded."""
    return connection.execute(select(SizeRow.t).where(~SizeRow.checked).limit(1)).first() is not None


def is_ready(connection: Connection) -> bool:
    return is_loaded(connection) and not has_unchecked_claims(connection)
