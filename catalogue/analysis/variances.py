"""The variances that a plan is judged by before there are data. This module imports nothing heavy."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

from catalogue.errors import InvalidRequest

MOST_CORRELATION = 0.99
#: Below this share of all the variances, a part is lost in the rounding of the equations.
_LEAST_SHARE = 1e-6
#: The square of the largest value of a trait.
_LARGEST = 1e200
_EXAMPLE = "lines=0.25,error=0.8,correlation=0.7"
_CORRELATIONS = ("correlation_rows", "correlation_columns")
_OF_ONE_SITE = "It is for one site, so give the variances that `analyse` prints for a site."
#: What to do with the other variances that `analyse` may print.
_NOT_IN_THE_MODEL = {
    "families": "It takes the lines as unrelated, so add that variance to the one of lines.",
    "blocks": "It is for rows and columns, so give that variance as the one of rows, if the blocks were rows.",
    "lines_by_sites": _OF_ONE_SITE,
    "families_by_sites": _OF_ONE_SITE,
}
#: A name and its number, as `lines=0.25`, or as `analyse` prints them: `lines 0.25`.
_PAIR = re.compile(r"([A-Za-z][A-Za-z_ -]*?)\s*[=:\s]\s*([^\s=:]+)")
#: A comma parts two pairs only before a name, since `analyse` prints a large variance as 12,400.
_BETWEEN_PAIRS = re.compile(r"[,;]\s*(?=[A-Za-z]|$)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Variances:
    """The parameters of the spatial model. The defaults are those of 28 uniformity trials, rounded.

    Attributes:
        lines: The variance of the test lines' true values.
        rows: The variance of the rows' effects.
        columns: The variance of the columns' effects.
        field: The variance of the soil's patches.
        error: The variance that is a plot's own.
        correlation_rows: The correlation of the patches between neighbouring rows.
        correlation_columns: Their correlation between neighbouring columns.
    """

    lines: float = 0.5
    rows: float = 0.05
    columns: float = 0.05
    field: float = 0.45
    error: float = 0.55
    correlation_rows: float = 0.85
    correlation_columns: float = 0.85

    def __post_init__(self) -> None:
        for name, value in self.to_dict().items():
            if name in _CORRELATIONS:
                if not 0 <= value <= MOST_CORRELATION:
                    raise InvalidRequest(f"A correlation must be from 0 to {MOST_CORRELATION}, not {value:g}.")
            elif not 0 <= value < math.inf:
                raise InvalidRequest(f"The variance of {name} must be a number that is 0 or more, not {value:g}.")
            elif value and not 1 / _LARGEST <= value <= _LARGEST:
                raise InvalidRequest(f"The variance of {name}, {value:g}, is past the limits. Use another unit.")
        if self.lines == 0:
            raise InvalidRequest("The variance of lines must be above 0, or there is nothing to rank.")
        if self.field + self.error == 0:
            raise InvalidRequest("The variances of field and error cannot both be 0.")
        total = self.lines + self.rows + self.columns + self.field + self.error
        for name, part in (("lines", self.lines), ("field and error", self.field + self.error)):
            if part < _LEAST_SHARE * total:
                raise InvalidRequest(
                    f"The variance of {name}, {part:g}, is next to nothing beside the total of {total:g}. Give lines, "
                    "rows, columns, field and error in one unit, since those that you leave out keep their defaults."
                )

    @classmethod
    def parse(cls, given: "str | Mapping[str, float] | Variances | None") -> "Variances":
        """Replace some of the defaults.

        Args:
            given: Text such as `lines=0.25,error=0.8,correlation=0.7`, or a mapping of the same names.
                `correlation` sets both correlations.

        Returns:
            The defaults, with those values in their place.

        Raises:
            InvalidRequest: A name is unknown or given twice, or a value is out of range.
        """
        if isinstance(given, Variances):
            return given
        if given is None or isinstance(given, str):
            pairs: list[tuple[str, object]] = list(_pairs(given or ""))
        elif isinstance(given, Mapping):
            pairs = list(given.items())
        else:
            raise InvalidRequest(f"Give the variances as text, such as {_EXAMPLE}, or as a mapping.")
        values: dict[str, float] = {}
        for name, value in pairs:
            for attribute in _attributes(str(name)):
                if attribute in values:
                    raise InvalidRequest(f"The variances give {attribute} twice.")
                values[attribute] = _number(name, value)
        return cls(**values)

    def to_dict(self) -> dict[str, float]:
        """Returns each value under its name."""
        return asdict(self)

    def __str__(self) -> str:
        """The text that `parse` reads."""
        values = self.to_dict()
        if self.correlation_rows == self.correlation_columns:
            del values["correlation_rows"]
            values["correlation"] = values.pop("correlation_columns")
        return ",".join(f"{name}={value:g}" for name, value in values.items())


def _pairs(text: str) -> list[tuple[str, str]]:
    pairs = []
    for part in _BETWEEN_PAIRS.split(text.strip()):
        if not part:
            continue
        found = _PAIR.fullmatch(part.strip()) if len(part) < 100 else None
        if not found:
            raise InvalidRequest(f"Cannot read {part[:40]!r} as a variance. Write them as {_EXAMPLE}.")
        pairs.append((found[1], found[2]))
    return pairs


def _attributes(name: str) -> tuple[str, ...]:
    """The names of an analysis's summary, such as `variance_lines`, are read too."""
    key = re.sub("[ -]", "_", name.strip().lower()).removeprefix("variance_")
    names = [item.name for item in fields(Variances)]
    if key == "correlation":
        return _CORRELATIONS
    if key in _NOT_IN_THE_MODEL:
        raise InvalidRequest(f"Expected accuracy has no variance of {name}. {_NOT_IN_THE_MODEL[key]}")
    if key not in names:
        raise InvalidRequest(f"There is no variance named {name!r}. The names are {', '.join(names)} and correlation.")
    return (key,)


def _number(name: str, value: object) -> float:
    text = str(value)
    if _THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    try:
        return float(text)
    except ValueError:
        raise InvalidRequest(f"In the variances, {name} must be a number such as 0.5, not {value!r}.") from None
