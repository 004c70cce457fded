"""Reading a catalogue of an earlier release without writing to it."""

import logging
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from catalogue.ingest.shipped import load_shipped
from catalogue.progress import Progress
from catalogue.store.database import Database, NotWritable
from catalogue.store.schema import copy_upgraded


class UpgradedCopy(Database):
    """An upgraded copy among the temporary files, which lasts until it is closed."""

    def __init__(self, original: Database, progress: Progress) -> None:
        self._state = f"The catalogue at {original.location} is from an earlier release"
        logging.getLogger("catalogue").warning(
            f"{self._state}, so a temporary copy is read, which will not show later changes. "
            "`catalogue db upgrade` brings it up to date."
        )
        self._folder = TemporaryDirectory(prefix="catalogue-")
        path = Path(self._folder.name, "copy.db")
        with closing(Database(path)) as copy:
            copy_upgraded(original, copy)
            load_shipped(copy, progress)
        super().__init__(path, read_only=True)

    def check_writable(self) -> None:
        raise NotWritable(f"{self._state}, and is read-only here. Its owner can run `catalogue db upgrade` on it.")

    def close(self) -> None:
        super().close()
        self._folder.cleanup()
