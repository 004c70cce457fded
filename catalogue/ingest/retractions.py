"""Saying that a claim or a value was withdrawn, and keeping what it was."""

import json
import logging

from sqlalchemy import Connection

from catalogue.formats.safe_text import printable
from catalogue.store import rows
from catalogue.store.models import RetractionRow, now


def retract(connection: Connection, message: str, was: object) -> None:
    """The warning goes to standard error, unless the program has set up logging. `verify` lists them all."""
    message = printable(message).encode(errors="replace").decode()
    logging.getLogger("catalogue").warning(message)
    row = {"message": message, "was": json.dumps(was, default=str), "recorded_at": now()}
    rows.insert_rows(connection, RetractionRow, [row | {"id": rows.next_id(connection, RetractionRow)}])
