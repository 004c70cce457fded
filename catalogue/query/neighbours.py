"""The square arrays next to an answer, to show what more or fewer controls would cost."""

from catalogue.designs.sizes import ANY_PERCENTAGE
from catalogue.errors import CannotBeMet
from catalogue.query.choosing import Request
from catalogue.query.holdings import Holdings
from catalogue.query.listing import Filters
from catalogue.query.results import Design


def neighbours(holdings: Holdings, request: Request, family: str) -> list[Design]:
    try:
        answer = holdings.best(request, family)
        centres = [(answer.t, answer.k)]
    except CannotBeMet:
        centres = request.nearest()
    with holdings.read() as connection:
        filters = Filters(request.around(centres), ANY_PERCENTAGE, family, request.lines)
        return [*filters.fetch(connection, [*filters.records(connection).values()])] if filters.sizes else []
