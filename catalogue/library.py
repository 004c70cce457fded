"""`Catalogue`: one method for each command."""

from catalogue.api.methods import Api
from catalogue.designs.sizes import whole_number


class Catalogue(Api):
    """A catalogue of square array designs in SQLite or PostgreSQL. One object can serve many threads.

    `db` is a path or a URL. Without it, CATALOGUE_DB is used, or else a file in the user's data folder.
    A new database is created at once and seeded on first use. With `read_only`, nothing is ever written
    or searched. `progress` is called with a task's name, the steps done and the steps in all (0 if unknown).

    Wherever t and k are filters, each may be a number, a `range` or text such as "10-30". A window is
    text such as "20-25", or a pair of percentages. A request that fails raises a `CatalogueError`.
    """

    def serve(self, host: str = "127.0.0.1", port: int = 8000) -> None:
        """Serve the HTTP API and the pages until interrupted. Open the catalogue read-only for this."""
        from catalogue.web.server import serve

        serve(self, host, whole_number("port", port, 0, 65535))
