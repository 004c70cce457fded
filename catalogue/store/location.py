"""From what a user typed to a database URL, and a name for it that is safe to print."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from catalogue.errors import InvalidRequest, StoreError

NO_DRIVER = 'PostgreSQL needs its driver. In the checkout, run: pip install ".[postgres]"'
NAME_ANOTHER = "Name a file in a folder that you can write to, with --db or CATALOGUE_DB."
_FORMS = "Give the path of a SQLite file, a URL such as postgresql://user@host/name, or host=... dbname=..."
_SETTING = re.compile(r"(?:^|[\s;:])(?:host|hostaddr|port|dbname|user|password|service|server|database)\s*=", re.I)
#: What can only begin a path: /data, ./here, ~, or on Windows C:\data, C:/data and \\server.
_PATH_START = re.compile(r"/(?!/)|[.~\\]|[a-z]:[\\/]", re.I)
_SEARCH_PATH = re.compile(r"(?:-c\s*|--)search[_-]path=((?:\\.|\S)+)")


@dataclass(frozen=True, repr=False)
class Location:
    url: URL
    #: The file, for SQLite.
    path: Path | None
    #: The schemas that the options of a PostgreSQL URL name. They are taken out of `url`.
    search_path: str | None = None

    @classmethod
    def parse(cls, db: str | os.PathLike[str] | None) -> "Location":
        """`db`, else CATALOGUE_DB, else a file in the user's data folder."""
        text = os.fspath(db) if db is not None else os.environ.get("CATALOGUE_DB") or _default_path()
        # Nothing below may quote the text: it can hold a password.
        scheme = re.match(r"\s*([\w+:.-]{2,}?):/", text)
        if scheme is None:
            return cls._without_scheme(text)
        backend = scheme[1].lower().partition("+")[0]
        if backend not in ("sqlite", "postgres", "postgresql"):
            raise InvalidRequest(f"The database must be SQLite or PostgreSQL, not {backend}. {_FORMS}")
        try:
            url = make_url(text.strip() if backend == "sqlite" else _escape_password(text.strip()))
        except (ArgumentError, ValueError):
            raise InvalidRequest(f"Cannot read the database URL. {_FORMS}") from None
        if backend == "sqlite":
            return cls._sqlite(url.database or "")
        return cls._postgres(url)

    @classmethod
    def _without_scheme(cls, text: str) -> "Location":
        """A path, or PostgreSQL's settings. A mistyped URL must not become a file with a password in its name."""
        is_plainly_a_path = _PATH_START.match(text)
        if _SETTING.search(text) and not is_plainly_a_path:
            return cls._postgres(_url_of_settings(text))
        may_be_a_login = re.search(r":.*@", text) and not is_plainly_a_path
        if not text.strip() or text == ":memory:" or may_be_a_login or re.search(r"password\s*=", text, re.I):
            raise InvalidRequest(f"Cannot use that as a database. {_FORMS}")
        return cls._sqlite(text)

    @classmethod
    def _postgres(cls, url: URL) -> "Location":
        """PgBouncer refuses or drops the options of a connection, so each transaction sets the search path itself."""
        url = url.set(drivername="postgresql+psycopg")
        options = " ".join(url.normalized_query.get("options", ()))
        paths = _SEARCH_PATH.findall(options)
        if not paths:
            return cls(url, None)
        url = url.difference_update_query(["options"])
        if others := _SEARCH_PATH.sub("", options).strip():
            url = url.update_query_dict({"options": others})
        return cls(url, None, re.sub(r"\\(.)", r"\1", paths[-1]))

    @classmethod
    def _sqlite(cls, name: str) -> "Location":
        if name in ("", ":memory:"):
            raise InvalidRequest(f"A catalogue cannot live in memory. {_FORMS}")
        try:
            path = Path(name).expanduser().resolve()
        except RuntimeError:
            raise StoreError(f"Cannot find {name}: it has no home folder, or its links loop. {NAME_ANOTHER}") from None
        return cls(URL.create("sqlite", database=str(path)), path)

    def scrub(self, message: str) -> str:
        """A driver's message without the password, wherever the URL held it."""
        secrets = [value for key in self._secret_keys() for value in self.url.normalized_query[key]]
        for secret in filter(None, [self.url.password, *secrets]):
            message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
        return message

    def _secret_keys(self) -> list[str]:
        return [key for key in self.url.query if "pass" in key.lower() or "secret" in key.lower()]

    def with_password(self) -> str:
        """What another process needs to open the same database. It must never be printed."""
        if self.path:
            return str(self.path)
        return self._whole_url().render_as_string(hide_password=False)

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        return self._whole_url().difference_update_query(self._secret_keys()).render_as_string(hide_password=True)

    def _whole_url(self) -> URL:
        url = self.url.set(drivername="postgresql")
        if not self.search_path:
            return url
        path = self.search_path.replace(" ", r"\ ")
        options = [*url.normalized_query.get("options", ()), f"-csearch_path={path}"]
        return url.update_query_dict({"options": " ".join(options)})

    __repr__ = __str__


def _url_of_settings(text: str) -> URL:
    """From libpq's other form: host=db.example.org dbname=designs."""
    if os.path.lexists(text):
        raise InvalidRequest(
            "The database is given as PostgreSQL settings, but a file here has that very name. "
            "Put ./ before it to open the file, or rename the file to reach the server."
        )
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise StoreError(NO_DRIVER) from None
    try:
        settings = {name: str(value) for name, value in conninfo_to_dict(text).items()}
    except ProgrammingError:
        settings = {}
    # After a semicolon or a comma, the next setting would be read, and printed, as part of a value.
    run_on = any("=" in value for name, value in settings.items() if name != "options" and "pass" not in name)
    if run_on or not settings:
        raise InvalidRequest("Cannot read the PostgreSQL settings. Part them with spaces: host=... dbname=... user=...")
    user, name = settings.pop("user", None), settings.pop("dbname", None)
    return URL.create("postgresql", user, database=name, query=settings)


def _escape_password(url: str) -> str:
    """People paste passwords that hold a bare @, which would otherwise be read, and printed, as the host."""
    match = re.fullmatch(r"([^/]+://[^:/?@]*:)(.*)(@[^@]*)", url, re.DOTALL)
    if match is None or re.match(r"\d+/[^?]*\?|[^@]*@[^?]*\?\w+=", match[2]):
        return url  # no password, or the last @ is in the query
    return match[1] + quote(match[2], safe="%") + match[3]


def _default_path() -> str:
    from platformdirs import user_data_path

    try:
        return str(user_data_path("square-array-catalogue", appauthor=False) / "catalogue.db")
    except RuntimeError:
        raise StoreError(f"This user has no home folder to keep a catalogue in. {NAME_ANOTHER}") from None
