"""Printable field maps. Plots keep their size, so a larger field gets a larger page."""

import textwrap
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from catalogue.errors import LimitExceeded
from catalogue.field.plan import Plan, Site
from catalogue.formats.drawing import drawing
from catalogue.formats.palette import FILLER_COLOURS, TEST_COLOURS, control_colours, plot_colours

MAX_MAP_PLOTS = 10_000

_POINTS = 7.0  # of a name
_CHARACTER = 0.068  # inches, at that size in bold
_MARGIN, _HEAD, _LEGEND_LINE = 0.55, 1.05, 0.22


def write_map(plan: Plan, file: BinaryIO, extension: str) -> None:
    """A PDF has a page for each site. The other types show the first."""
    if plan.rows * plan.columns > MAX_MAP_PLOTS:
        raise LimitExceeded(
            f"A drawn map holds up to {MAX_MAP_PLOTS:,} plots. The .xlsx workbook has a map of any size."
        )
    with drawing("map"):
        if extension == "pdf":
            with PdfPages(file, metadata={"CreationDate": None}) as pages:
                for site in plan.sites:
                    pages.savefig(_draw(plan, site))
        else:
            undated = {"Date": None} if extension == "svg" else None
            _draw(plan, plan.sites[0]).savefig(
                file, format=extension, dpi=150 if plan.columns <= 60 else 100, metadata=undated
            )


def _draw(plan: Plan, site: Site) -> Figure:
    letters = min(max(8, max(len(plot.entry) for plot in site.plots)), 13)
    labels = {plot.entry: _wrapped(plot.entry, letters) for plot in site.plots}
    lines = max(label.count("\n") + 1 for label in labels.values())
    plot_width, plot_height = letters * _CHARACTER + 0.06, max(0.42, 0.2 + 0.11 * lines)
    field_width, field_height = plan.columns * plot_width, plan.rows * plot_height
    width = max(field_width + 2 * _MARGIN, 7.0)
    keys = [
        Patch(facecolor=control_colours(n)[0], edgecolor="#444", label=f" {name[:40]}")
        for n, name in enumerate(plan.controls)
    ]
    keys.append(Patch(facecolor=TEST_COLOURS[0], edgecolor="#444", label=" test line"))
    if any(plot.role == "filler" for plot in site.plots):
        keys.append(Patch(facecolor=FILLER_COLOURS[0], edgecolor="#444", label=" filler"))
    across = max(1, int((width - 2 * _MARGIN) / (0.65 + 0.08 * max(len(str(key.get_label())) for key in keys))))
    foot = 0.55 + _LEGEND_LINE * -(-len(keys) // across)
    height = field_height + _HEAD + foot

    figure = Figure(figsize=(width, height), facecolor="white")
    axes = figure.add_axes((_MARGIN / width, foot / height, field_width / width, field_height / height))
    _draw_plots(axes, plan, site, labels)
    about = (
        f"Design {plan.design_id}, seed {plan.seed}. {plan.rows} rows by {plan.columns} columns, "
        f"numbered {plan.numbering}."
    )
    figure.text(_MARGIN / width, 1 - 0.35 / height, f"Trial {plan.trial}, site {site.name}", size=13, weight="bold")
    figure.text(_MARGIN / width, 1 - 0.58 / height, about, size=7.5)
    corner = (_MARGIN / width, (foot - 0.33) / height)
    figure.legend(
        handles=keys,
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=across,
        frameon=False,
        fontsize=9,
        borderpad=0,
        borderaxespad=0,
        handletextpad=0.3,
    )
    return figure


def _draw_plots(axes: Axes, plan: Plan, site: Site, labels: dict[str, str]) -> None:
    corners = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    boxes = [[(plot.column + x, plot.row + y) for x, y in corners] for plot in site.plots]
    colours = [plot_colours(plot, plan.controls) for plot in site.plots]
    axes.add_collection(
        PolyCollection(boxes, facecolors=[fill for fill, _ in colours], edgecolors="#777", linewidths=0.4)
    )
    for plot, (_, ink) in zip(site.plots, colours, strict=True):
        axes.text(plot.column - 0.45, plot.row - 0.44, str(plot.plot), size=5.5, color=ink, va="top")
        weight, style = (
            "bold" if plot.role == "control" else "normal",
            "italic" if plot.role == "filler" else "normal",
        )
        axes.text(
            plot.column,
            plot.row + 0.1,
            labels[plot.entry],
            size=_POINTS,
            color=ink,
            weight=weight,
            style=style,
            ha="center",
            va="center",
            linespacing=1.0,
        )
    axes.set(xlim=(0.5, plan.columns + 0.5), ylim=(plan.rows + 0.5, 0.5))
    axes.set(xticks=range(1, plan.columns + 1), yticks=range(1, plan.rows + 1))
    axes.tick_params(length=0, labelsize=8, labeltop=True, labelright=True)
    axes.xaxis.set_label_position("top")
    axes.set_xlabel("Column", size=8, labelpad=2)
    axes.set_ylabel("Row", size=8, labelpad=2)


def _wrapped(name: str, letters: int) -> str:
    """Up to three lines. A longer name loses its middle, as sister lines differ at the end."""
    lines = textwrap.wrap(name, letters)
    if len(lines) > 3:
        short = name if len(name) <= 3 * letters else f"{name[:letters]}…{name[1 - 2 * letters :]}"
        lines = [short[start : start + letters] for start in range(0, len(short), letters)]
    return "\n".join(lines)
