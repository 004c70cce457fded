"""Where the migrations and the seed data are, and whether a database has this release's seed data."""

import hashlib
from pathlib import Path

from sqlalchemy import Connection, select

from catalogue.store.models import SeedLoadRow

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_folder(name: str) -> Path:
    """A top-level folder of the repository, or its copy inside an installed wheel."""
    installed = _PACKAGE / f"_{name}"
    return installed if installed.is_dir() else _PACKAGE.parent / name


def seed_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(shipped_folder("seed_data").rglob("*")):
        if path.suffix in (".toml", ".csv"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:32]


def is_loaded(connection: Connection) -> bool:
    return connection.scalar(select(SeedLoadRow.digest).where(SeedLoadRow.digest == seed_digest())) is not None
