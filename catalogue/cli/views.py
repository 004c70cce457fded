"""Designs, fields and runs as people see them in a terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from catalogue.api.assessment import Assessed, Layout, Skipped
from catalogue.cli.printing import draw, labelled, number, table
from catalogue.formats.palette import control_colours, control_letter
from catalogue.query import wording
from catalogue.query.history import Run
from catalogue.query.results import Design
from catalogue.words import counted, first_few

if TYPE_CHECKING:
    from catalogue.field.plan import Plan

_WIDEST_FIELD = 60
_MOST_MEMBERS = 24
_VERDICTS = {"new_record": "new record", "new": "new", "isomorphic": "isomorphic to {}", "held": "already held"}
FILLER = -1


def field(cells: Sequence[Sequence[int]]) -> None:
    """Controls, from 1, as letters. Test lines, 0, are dots."""
    from rich.text import Text

    if len(cells[0]) > _WIDEST_FIELD:
        print("(The field is too wide to draw here. `catalogue plan` writes a map.)")
        return
    width = len(control_letter(max(map(max, cells)) - 1))
    picture = Text()
    for row in cells:
        picture.append(" ")
        for cell in row:
            if cell > 0:
                fill, ink = control_colours(cell - 1)
                picture.append(f" {control_letter(cell - 1):>{width}}", f"bold {ink} on {fill}")
            else:
                picture.append(f" {'x' if cell == FILLER else '.':>{width}}")
        picture.append("\n")
    draw(picture)


def design(shown: Design, more: Iterable[tuple[str, str]] = ()) -> None:
    print(f"{shown.id}{f'  {shown.spacings}' if shown.spacings else ''}\n")
    field(shown.auxiliary.square_array().tolist())
    lines = [("Field", f"{wording.field_line(shown)}. Letters are controls and dots are test lines.")]
    lines += [(name, f"{number(value)}  {meaning}") for name, value, meaning in wording.metric_lines(shown)]
    lines += [("Meaning", wording.meaning(shown)), ("Optimality", wording.standing(shown))]
    lines += [("Source", wording.source_line(source)) for source in shown.sources]
    lines += [("Published", line) for line in wording.published_lines(shown)]
    if shown.class_members:
        lines.append(
            (
                "Class",
                f"{shown.automorphisms:,} automorphisms. Held as {first_few(shown.class_members, _MOST_MEMBERS)}.",
            )
        )
        lines += [("Cyclic forms", first_few(shown.member_spacings, _MOST_MEMBERS))] * bool(shown.member_spacings)
    labelled([*lines, *more])


def _gap(percent: float | None) -> str:
    return "<0.001" if percent and percent < 0.001 else number(percent, 3)


def designs(listed: Sequence[Design]) -> None:
    rows = (
        [
            *map(str, (d.t, d.k, d.test_lines)),
            *(number(d.control_percent, 1), number(d.a_tt), number(d.a_abd), _gap(d.optimality.gap_percent)),
            *(d.optimality.status.replace("_", " "), d.id),
        ]
        for d in listed
    )
    table(["t", "k", "lines", "ctrl %", "A_tt", "A_abd", "gap %", "status", "id"], rows, (7, 8))


def classes(listed: Sequence[Design]) -> None:
    rows = (
        [
            str(rank),
            *map(number, (d.a_abd, d.a_ct, d.a_tt)),
            str(d.automorphisms),
            d.id,
            first_few(d.member_spacings, 8 if d.k < 5 else 2),
        ]
        for rank, d in enumerate(listed, 1)
    )
    table(["", "A_abd", "A_ct", "A_tt", "|Aut|", "id", "members"], rows, (5, 6))


def _verdict(item: Assessed) -> str:
    first = item.verdict == "new_record" and item.best_id is None
    return "first of its size" if first else _VERDICTS[item.verdict].format(item.isomorphic_to)


def _efficiency(ratio: float | None) -> str:
    return "-" if ratio is None else f"{100 * ratio:.3f}%"


def assessed(item: Assessed) -> None:
    against = f"{_efficiency(item.relative_efficiency)} of the best held, {item.best_id}, by A_tt"
    design(
        item,
        [
            ("Read as", item.read_as),
            ("Verdict", _verdict(item)),
            *[("Efficiency", against)] * bool(item.relative_efficiency),
        ],
    )


def assessments(items: Sequence[Assessed | Skipped]) -> None:
    rows = (
        [item.origin, "-", "-", "-", "invalid, skipped", item.error]
        if isinstance(item, Skipped)
        else [
            item.origin,
            item.id,
            number(item.a_tt),
            _efficiency(item.relative_efficiency),
            _verdict(item),
            item.read_as,
        ]
        for item in items
    )
    table(["from", "id", "A_tt", "efficiency", "verdict", "read as"], rows, (0, 1, 4, 5))


def layout(site: Layout) -> None:
    lines = [
        ("Site", site.site),
        ("Read as", site.read_as),
        (
            "Field",
            f"{site.rows} rows by {site.columns} columns: {counted(site.test_lines, 'test line')}, "
            f"{counted(site.fillers, 'filler')}",
        ),
        ("Controls", f"{', '.join(site.controls) or 'none'}, on {site.control_percent:.3g}% of the plots"),
        *((name, number(getattr(site, name.lower()))) for name in ("A_tt", "A_ct", "A_cc")),
        ("Error df", str(site.error_df)),
    ]
    if site.replicated_lines:
        lines.append(
            ("Replicated", f"{first_few(site.replicated_lines, 8)}. If one is a filler, name it with --filler.")
        )
    if not site.connected:
        lines.append(("Disconnected", "Some entries cannot be compared once rows and columns are allowed for."))
    if site.design:
        lines.append(("Design", f"A square array, {_verdict(site.design)}. {wording.standing(site.design)}"))
    if other := site.alternative:
        lines.append(("Best held", f"{other.id}, {other.t} by {other.t}, with A_tt {number(other.a_tt)}"))
        lines.append(("Efficiency", f"{_efficiency(site.relative_efficiency)} of that, by A_tt"))
    labelled(lines)


def plan(made: "Plan", *, with_book: bool) -> None:
    labelled(made.summary())
    key = ", ".join(f"{control_letter(n)} = {name}" for n, name in enumerate(made.controls))
    for site in made.sites:
        print()
        labelled(
            [
                (
                    f"Site {site.name}:",
                    f"{key}, . = test line" + ", x = filler" * any(p.role == "filler" for p in site.plots),
                )
            ]
        )
        codes = {"test": 0, "filler": FILLER}
        field(
            [
                [codes[p.role] if p.role in codes else made.controls.index(p.entry) + 1 for p in row]
                for row in site.grid()
            ]
        )
    if with_book:
        table(made.header, ([*map(str, plot.values())] for plot in made.plots), (0, 2, *range(5, len(made.header))))


def run(shown: Run) -> None:
    print(
        f"Run {shown.id} {shown.status}: {counted(shown.units, 'unit')}, {counted(shown.search_work, 'trial')}, "
        f"seed {shown.seed}, {shown.executor}."
    )
    rows = [
        [
            str(i.t),
            str(i.k),
            i.family,
            *(number(x, 7) for x in (i.old_a_abd, i.new_a_abd, i.old_a_tt, i.new_a_tt)),
            i.new_id,
        ]
        for i in shown.improvements
    ]
    if rows:
        table(["t", "k", "family", "old A_abd", "new A_abd", "old A_tt", "new A_tt", "id"], rows, (2, 7))
    else:
        print("No record improved.")


def runs(listed: Sequence[Run]) -> None:
    rows = (
        [
            *(str(r.id), f"{r.started_at:%Y-%m-%d %H:%M}", r.status),
            number((r.finished_at - r.started_at).total_seconds() if r.finished_at else None, 0),
            *map(str, (r.units, len(r.improvements), len(r.failures), r.executor)),
        ]
        for r in listed
    )
    table(["run", "started (UTC)", "status", "seconds", "units", "improved", "failures", "executor"], rows, (1, 2, 7))
    if failures := [(f"Run {r.id}", f"{f.unit}: {f.error}") for r in listed for f in r.failures]:
        print()
        labelled(failures)
