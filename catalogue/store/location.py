"""From what a user typed to a database URL, and a name for it that is safe to print."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from catalogue.errors import InvalidRequest

_FORMS = "Give the path of a SQLite file, or a URL such as postgresql://user@host/name."


@dataclass(frozen=True, repr=False)
class Location:
    url: URL
    #: The file, for SQLite.
    path: Path | None

    @classmethod
    def parse(cls, db: str | os.PathLike[str] | None) -> "Location":
        """`db`, else CATALOGUE_DB, else a file in the user's data folder."""
        text = os.fspath(db) if db is not None else os.environ.get("CATALOGUE_DB") or _default_path()
        # Nothing below may quote the text: it can hold a password.
        scheme = re.match(r"\s*([\w+:.-]{2,}?):/", text)
        if scheme is None:
            if not text.strip() or text == ":memory:" or re.search(r"password\s*=|:.*@", text, re.IGNORECASE):
                raise InvalidRequest(f"Cannot use that as a database. {_FORMS}")
            return cls._sqlite(text)
        backend = scheme[1].lower().partition("+")[0]
        if backend not in ("sqlite", "postgres", "postgresql"):
            raise InvalidRequest(f"The database must be SQLite or PostgreSQL, not {backend}. {_FORMS}")
        try:
            url = make_url(text.strip() if backend == "sqlite" else _escape_password(text.strip()))
        except (ArgumentError, ValueError):
            raise InvalidRequest(f"Cannot read the database URL. {_FORMS}") from None
        if backend == "sqlite":
            return cls._sqlite(url.database or "")
        return cls(url.set(drivername="postgresql+psycopg"), None)

    @classmethod
    def _sqlite(cls, name: str) -> "Location":
        if name in ("", ":memory:"):
            raise InvalidRequest(f"A catalogue cannot live in memory. {_FORMS}")
        path = Path(name).expanduser().resolve()
        return cls(URL.create("sqlite", database=str(path)), path)

    def scrub(self, message: str) -> str:
        """A driver's message without the password, wherever the URL held it."""
        secrets = [value for key in self._secret_keys() for value in self.url.normalized_query[key]]
        for secret in filter(None, [self.url.password, *secrets]):
            message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
        return message

    def _secret_keys(self) -> list[str]:
        return [key for key in self.url.query if "pass" in key.lower() or "secret" in key.lower()]

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        shown = self.url.set(drivername="postgresql").difference_update_query(self._secret_keys())
        return shown.render_as_string(hide_password=True)

    __repr__ = __str__


def _escape_password(url: str) -> str:
    """People paste passwords that hold a bare @, which would otherwise be read, and printed, as the host."""
    match = re.fullmatch(r"([^/]+://[^:/?@]*:)(.*)(@[^@]*)", url, re.DOTALL)
    if match is None or re.match(r"\d+/[^?]*\?|[^@]*@[^?]*\?\w+=", match[2]):
        return url  # no password, or the last @ is in the query
    return match[1] + quote(match[2], safe="%") + match[3]


def _default_path() -> str:
    from platformdirs import user_data_path

    return str(user_data_path("square-array-catalogue", appauthor=False) / "catalogue.db")
