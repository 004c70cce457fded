"""Gathering lines into plots, each with its site, row and column."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from catalogue.errors import InvalidFile, LimitExceeded
from catalogue.formats.field_books import vocabulary
from catalogue.formats.field_books.columns import key_of
from catalogue.formats.field_books.lines import Draft, Line, Table
from catalogue.formats.field_books.vocabulary import is_missing
from catalogue.formats.tables.cells import listing
from catalogue.messages import counted
from catalogue.trials.entries import identity, loosely, twins_among

MAX_SIDE = 1000
MAX_SITE_PLOTS = 40_000

_ROMAN = {"i": 1, "v": 5, "x": 10, "l": 50}


def whole(text: str) -> int | None:
    """7, 07, 7.0 and 7,00 are one number."""
    number = re.fullmatch(r"([+-]?\d{1,18})(?:[.,]0*)?", text)
    return int(number[1]) if number else None


def plots_of(table: Table, notes: list[str], *, is_site_given: bool = False) -> list[Draft]:
    for line in table.lines:
        if missing := [part for part in ("row", "column") if is_missing(line.text(part))]:
            raise InvalidFile(
                f"The plot in {line.place()} has no {' or '.join(missing)}. Fill it in, or delete that row of the file."
            )
    if not is_site_given and _is_scattered(table):
        notes.append(
            f"{table.headings['site']!r} is carried along, and not read as the site: its values are scattered over "
            "one field. --site-column overrides that."
        )
        table.carry("site")
    by_site = defaultdict(list)
    for line, site in zip(table.lines, _sites(table, notes), strict=True):
        by_site[site].append(line)
    plots = []
    for site, lines in by_site.items():
        rows, columns = (_numbers(lines, part, notes) for part in ("row", "column"))
        by_place = defaultdict(list)
        for line in lines:
            by_place[rows[line.text("row")], columns[line.text("column")]].append(line)
        check_site_size(site, len(set(rows.values())), len(set(columns.values())), len(by_place))
        for (row, column), same in by_place.items():
            if len(same) > 1:
                same.sort(key=_is_part_of_a_plot)
                _check_one_plot(table, lines, same)
            plots.append(Draft(same, site, row, column, same[0].text("entry")))
    note_repeats(table, plots, notes)
    return plots


def check_site_size(site: str, rows: int, columns: int, plots: int) -> None:
    if max(rows, columns) > MAX_SIDE or plots > MAX_SITE_PLOTS:
        raise LimitExceeded(
            f"A site may have {MAX_SITE_PLOTS:,} plots and {MAX_SIDE:,} rows or columns. Site {site} has more."
        )


def note_repeats(table: Table, plots: list[Draft], notes: list[str]) -> None:
    repeated = [plot for plot in plots if len(plot.lines) > 1]
    if repeated and not table.observation:
        first, second = repeated[0].lines[:2]
        note = (
            f"The file has several rows for {counted(len(repeated), 'plot')}, such as {first.place()} and "
            f"{second.place()}. They were read as repeated measurements."
        )
        if heading := _separating_column(table, [line for plot in plots for line in plot.lines]):
            note += f" If {heading!r} tells different fields apart, give it as --site-column."
        notes.append(note)


def _place(line: Line) -> tuple[object, ...]:
    texts = line.text("row"), line.text("column")
    return tuple(loosely(text) if whole(text) is None else whole(text) for text in texts)


def _is_scattered(table: Table) -> bool:
    """A `location` may be a seed store's. Its values then share rows and columns, and yet no position."""
    if key_of(table.headings.get("site", "site")) in ("site", "sitename", "locationname"):
        return False
    site_at: dict[tuple[object, ...], str] = {}
    along: dict[tuple[int, object], set[str]] = defaultdict(set)
    for line in table.lines:
        site, place = loosely(line.text("site")), _place(line)
        if site_at.setdefault(place, site) != site:
            return False
        for axis in enumerate(place):
            along[axis].add(site)
    mixed = [[len(sites) > 1 for (other, _), sites in along.items() if other == axis] for axis in (0, 1)]
    return all(2 * sum(lines) > len(lines) for lines in mixed)


def _sites(table: Table, notes: list[str]) -> list[str]:
    """The site of each line. Where two fields would share one, what else tells them apart is added to its name."""
    lines = table.lines
    places = [_place(line) for line in lines]
    sites = _named_sites(table, places, notes)
    more: list[tuple[str, Callable[[Line], str]]] = [("the sheets", lambda line: line.sheet or "")]
    for key in vocabulary.FIELD_HEADINGS:
        more += [(repr(name), _reader(name)) for name in table.others if key_of(name) == key]
    more.append(("the labels above the tables", lambda line: re.sub(r"^\w+: *", "", line.section)))
    for what, read in more:
        count = len(set(zip(sites, places, strict=True)))
        is_a_sheet_a_site = what == "the sheets" and not any(sites)
        if count == len(lines) and not is_a_sheet_a_site:
            break
        labels = [read(line) for line in lines]
        ids = [line.text("plot_id") for line in lines]
        # Sheets that repeat the plots' ids and entries hold more measurements of one field.
        plots = set(zip(sites, places, ids, (line.text("entry") for line in lines), strict=True))
        if all(ids) and len(plots) == count < len(lines) and not whole(ids[0]):
            break
        if all(labels) and (is_a_sheet_a_site or len(set(zip(sites, labels, places, strict=True))) > count):
            sites = [f"{site} {label}".strip() for site, label in zip(sites, labels, strict=True)]
            if not is_a_sheet_a_site:
                notes.append(f"Fields were told apart by {what}: {listing(list(dict.fromkeys(sites)))}.")
    return [site or "1" for site in sites]


def _reader(heading: str) -> Callable[[Line], str]:
    return lambda line: line.others[heading].text if heading in line.others else ""


def _named_sites(table: Table, places: list[tuple[object, ...]], notes: list[str]) -> list[str]:
    sites = [line.text("site") for line in table.lines]
    sheets = {line.sheet for line, site in zip(table.lines, sites, strict=True) if site}
    held = defaultdict(set)
    first_line: dict[str, Line] = {}
    for index, (line, place) in enumerate(zip(table.lines, places, strict=True)):
        if sheets and not sites[index]:
            if line.sheet in sheets:
                raise InvalidFile(f"The plot in {line.place()} has no site, but others have. Fill it in.")
            sites[index] = line.sheet or ""
        held[sites[index]].add(place)
        first_line.setdefault(sites[index], line)
    spelling: dict[str, str] = {}
    by_size = [site for site, _ in Counter(sites).most_common()]
    for usual, *others in twins_among(by_size):
        for site in others:
            if not held[site] & held[usual]:
                spelling[site] = usual
                notes.append(f"The site {site!r} in {first_line[site].place('site')} was read as {usual!r}.")
    for site in by_size[1:]:
        if site not in spelling and len(held[site]) < min(4, len(held[by_size[0]]) / 4):
            notes.append(
                f"The site {site!r} has only {counted(len(held[site]), 'plot')}, from "
                f"{first_line[site].place('site')}. If that is a slip, correct it."
            )
    return [spelling.get(site, site) for site in sites]


def _numbers(lines: list[Line], part: str, notes: list[str]) -> dict[str, int]:
    """Numbers stay as they are, also after a word as in R12. Other labels are numbered in their natural order."""
    counts = Counter(line.text(part) for line in lines)
    numbers = {label: number for label in counts if (number := whole(label)) is not None}
    if len(numbers) == len(counts):
        return numbers
    worded = {label: found for label in counts if (found := re.fullmatch(r"(\D*?)[\W_]*(\d{1,9})", label))}
    if len(worded) == len(counts) and len({found[1].casefold() for found in worded.values()}) == 1:
        return {label: int(found[2]) for label, found in worded.items()}
    odd = [label for label in counts if label not in numbers and not re.fullmatch(r"-?\d+[.,]\d+", label)]
    if odd and 4 * sum(counts[label] for label in numbers) > 3 * len(lines) and counts[odd[0]] == 1:
        line = next(line for line in lines if line.text(part) == odd[0])
        raise InvalidFile(f"The {part}s are numbers, but {line.place(part)} has {odd[0][:40]!r}. Correct it.")
    is_roman = "ii" in map(str.casefold, counts) and all(set(label.casefold()) <= _ROMAN.keys() for label in counts)
    order = {label: (_roman(label),) if is_roman else _natural(label) for label in counts}
    ranks = {key: rank for rank, key in enumerate(sorted(set(order.values())), 1)}
    first, last = min(counts, key=order.__getitem__), max(counts, key=order.__getitem__)
    notes.append(f"The {part}s {first!r} to {last!r} were numbered 1 to {len(ranks)}.")
    return {label: ranks[key] for label, key in order.items()}


def _natural(label: str) -> tuple[object, ...]:
    """2 comes before 10, and Z before AA."""
    pieces = re.findall(r"(^-?\d+(?:[.,]\d+)?|\d+)|(\D+)", loosely(label))
    return tuple(
        (0, float(number.replace(",", ".")), "") if number else (1, min(len(word), 3), word) for number, word in pieces
    )


def _roman(label: str) -> int:
    values = [_ROMAN[letter] for letter in label.casefold()]
    return sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True))


def _is_part_of_a_plot(line: Line) -> bool:
    """Breedbase gives plants and subplots rows of their own, at their plot's position."""
    level = line.others.get("observationLevel")
    return level is not None and level.text != "plot"


def _check_one_plot(table: Table, site: list[Line], same: list[Line]) -> None:
    first = same[0]
    for line in same[1:]:
        parts = ("entry",) if _is_part_of_a_plot(line) else ("entry", "plot_id", "plot")
        for part in parts:
            ours, theirs = first.text(part), line.text(part)
            if identity(ours) == identity(theirs) or (part != "entry" and not (ours and theirs)):
                continue
            heading = _separating_column(table, site)
            advice = f"--site-column {heading!r} would" if heading else "a `site` column, or --site-column, can"
            raise InvalidFile(
                f"Two plots are at row {line.text('row')}, column {line.text('column')} of the field: {ours!r} in "
                f"{first.place()} and {theirs!r} in {line.place()}. If they are in different fields, {advice} "
                "tell them apart."
            )


def _separating_column(table: Table, lines: list[Line]) -> str | None:
    """A column with a few values, under each of which no position is used twice."""
    places = [(line.text("site"), _place(line)) for line in lines]
    trait = _reader(table.observation[0] if table.observation else "")
    most = max(Counter(places).values())
    for heading in table.others:
        labels = list(map(_reader(heading), lines))
        if len(set(labels)) <= most and len(set(zip(labels, places, map(trait, lines), strict=True))) == len(lines):
            return heading
    return None
