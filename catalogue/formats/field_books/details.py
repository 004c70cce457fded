"""The user's other columns, as the trial's details and as measurements."""

import re
from typing import NamedTuple

from catalogue.errors import InvalidFile
from catalogue.formats.field_books.columns import key_of
from catalogue.formats.field_books.lines import Draft, Table, free_heading
from catalogue.formats.field_books.vocabulary import OBSERVATION_HEADINGS
from catalogue.formats.safe_text import without_guard
from catalogue.formats.tables.cells import Cell

# Breedbase can put the time of an observation after its value.
_STAMPED = re.compile(r"(.*),\d{4}-\d\d-\d\d[ T_]\d\d:\d\d.*")


class Measurement(NamedTuple):
    #: The index of its plot in the trial.
    plot: int
    cell: Cell


def measurements_of(table: Table, plots: list[Draft], notes: list[str]) -> dict[str, list[Measurement]]:
    trait, value = table.observation or ("", "")
    found: dict[str, list[Measurement]] = {name: [] for name in table.others if name not in (trait, value)}
    traits: dict[str, str] = {}
    for index, plot in enumerate(plots):
        for line in plot.lines:
            for heading, cell in line.others.items():
                if heading == trait:
                    continue
                if heading == value:
                    if trait not in line.others:
                        raise InvalidFile(f"The value in {line.place()} has no trait. Fill it in.")
                    name = line.others[trait].text
                    if name not in traits:
                        traits[name] = free_heading(name, list(found))
                    heading = traits[name]
                if cell.text.startswith("'"):
                    cell = cell._replace(text=without_guard(cell.text))
                if "|" in heading and (stamped := _STAMPED.fullmatch(cell.text)):
                    cell = cell._replace(text=stamped[1])
                    notes.append(f"The times after the values of {heading!r} were left out.")
                found.setdefault(heading, []).append(Measurement(index, cell))
    for heading, measurements in found.items():
        if faulty := [cell for _, cell in measurements if cell.fault]:
            more = f" So do {len(faulty) - 1:,} more of its cells." * (len(faulty) > 1)
            notes.append(f"Under {heading!r}, {faulty[0].place} holds {faulty[0].fault}{more}")
    return found


def of_observations(table: Table) -> list[str]:
    """The columns that tell of one observation and not of its plot, such as its time."""
    if not table.observation:
        return []
    after = table.others[table.others.index(table.observation[1]) + 1 :]
    return [name for name in after if key_of(name).rstrip("0123456789") in OBSERVATION_HEADINGS]


def column_of(measurements: list[Measurement], plots: int) -> list[str]:
    """One text for each plot. Repeated measurements that differ stand side by side."""
    texts = [""] * plots
    repeats: dict[int, list[str]] = {}
    for index, cell in measurements:
        if texts[index]:
            repeats.setdefault(index, [texts[index]]).append(cell.text)
        else:
            texts[index] = cell.text
    for index, values in repeats.items():
        texts[index] = "; ".join(values) if len(set(values)) > 1 else values[0]
    return texts
