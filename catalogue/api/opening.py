"""An open catalogue, which the methods of every subject share."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Self

from catalogue.errors import InvalidRequest
from catalogue.progress import Progress, silent
from catalogue.query.holdings import Holdings
from catalogue.store.database import Database
from catalogue.store.schema import check_current, ensure_current

if TYPE_CHECKING:
    pass


PathLike = str | os.PathLike[str]


class Opened:
    def __init__(
        self, db: PathLike | None = None, *, read_only: bool = False, progress: Progress | None = None
    ) -> None:
        self._database = Database(db, read_only=read_only)
        try:
            self._upgrade = ensure_current(self._database)
        except BaseException:
            self.close()
            raise
        self._progress = progress or silent
        self._holdings = Holdings(self._database, self._progress)

    @property
    def location(self) -> str:
        """The file or the URL, without any password."""
        return str(self._database.location)

    @property
    def read_only(self) -> bool:
        """Whether nothing can be stored."""
        return self._database.read_only

    @property
    def is_new(self) -> bool:
        """Whether opening it created it."""
        return self._upgrade.old is None

    def check(self) -> None:
        """Check that the database can be read now.

        Raises:
            StoreError: If it cannot, or if another release has changed its schema.
        """
        check_current(self._database)

    def close(self) -> None:
        """Close the connections. A `with` block does this at its end."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Catalogue({self.location!r})"

    def _output(self, path: PathLike) -> Path:
        own = self._database.location.path
        if own and str(Path(path).resolve()) in (f"{own}{suffix}" for suffix in ("", "-wal", "-shm", ".lock")):
            raise InvalidRequest(f"{path} is the catalogue itself. Name another file.")
        return Path(path)
