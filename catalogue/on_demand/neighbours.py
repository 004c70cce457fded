"""The square arrays next to an answer, to show what more or fewer controls would cost."""

from catalogue.designs.sizes import ANY_PERCENTAGE
from catalogue.errors import CannotBeMet
from catalogue.on_demand.answers import OnDemand
from catalogue.query.listing import SquareFilters
from catalogue.query.square_choosing import SquareRequest
from catalogue.query.square_results import Design


def neighbours(on_demand: OnDemand, request: SquareRequest, family: str) -> list[Design]:
    try:
        answer = on_demand.best(request, family)
        centres = [(answer.t, answer.k)]
    except CannotBeMet:
        centres = request.nearest()
    with on_demand.read() as connection:
        filters = SquareFilters(request.around(centres), ANY_PERCENTAGE, family, request.lines)
        return [*filters.fetch(connection, [*filters.records(connection).values()])] if filters.sizes else []
