"""An analysis as CSV, JSON, a workbook or a page."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, TextIO

from catalogue.analysis.results import (
    HERITABILITY,
    Analysis,
    PlotValue,
    entry_table,
    plot_table,
    site_table,
    summary_table,
)
from catalogue.errors import InvalidRequest
from catalogue.formats import output
from catalogue.progress import Progress, reported, silent
from catalogue.reports.analysis.page import whole_page
from catalogue.reports.analysis.wording import Scale, title

FORMATS = ("xlsx", "html", "csv", "json")
_COLUMNS = (
    ("estimate", "The entry's value on the trait's scale, averaged over the field, or over the sites."),
    ("lower, upper", "The estimate's 95% interval."),
    ("rank", "Among all entries, controls included. 1 is best."),
    ("vs_..., vs_..._se", "The difference from the best control or from the controls' mean, and its standard error."),
    ("unshrunk, unshrunk_se", "The estimate as a fixed effect, and its error, for a genomic or multi-year model."),
    ("percent_of_controls", "The estimate as a percentage of the controls' mean."),
    ("t_value", "A difference's 95% interval is this many of its standard errors each way."),
    ("average_sed", "The standard error of a difference between two test lines, on average."),
    ("heritability", HERITABILITY),
    ("heritability_lower, _upper", "The heritability's 95% interval."),
    ("slope_..., slope_se_...", "How much the trait rises with one unit of a covariate, and its standard error."),
    ("weight", "A site's share in the estimate of a line that is at every site."),
    ("agreement", "The correlation of a site's unshrunk estimates of the lines with those of the other sites."),
    ("scale", "The standard deviation of the lines' true values at a site, in its own unit."),
    ("trend", "The effect of a plot's place, against the field's average."),
    ("corrected", "A plot's raw value minus its trend and its covariate_effect."),
    ("residual", "A plot's corrected value minus its entry's estimate."),
    ("standardized_residual", "How far a plot is from what the others predict for it, in standard deviations."),
    ("An empty cell", "A number that the data cannot support, or that the model does not have."),
)


def check_targets(paths: Sequence[Path], inputs: tuple[str, ...]) -> None:
    """Refuses a name that cannot be written, or that is one of the inputs."""
    for path in paths:
        output.format_of(path, FORMATS)
    output.check_outputs(paths)
    for path in paths:
        if path.exists() and any(Path(source).exists() and path.samefile(source) for source in inputs):
            raise InvalidRequest(f"{path} is a file that the analysis reads. Name another file.")


def save(analysis: Analysis, path: Path, progress: Progress = silent) -> None:
    check_targets([path], analysis.inputs)
    with output.replacing(path, _subject(analysis)) as file:
        write(file, analysis, output.format_of(path, FORMATS), progress)


def _subject(analysis: Analysis) -> output.Subject:
    """The harvest, and not the options: another model replaces the results, and another year's values do not."""
    results = sorted((one for one in analysis.results if one.site is not None), key=lambda one: (one.site, one.trait))
    plots = [plot for result in results for plot in sorted(result.plot_values, key=_place)]
    layout = hashlib.sha256(repr([_place(plot) for plot in plots]).encode()).hexdigest()
    names = [(result.site, result.trait) for result in results]
    return output.Subject("analysis", names, layout, measurements=[plot.raw for plot in plots])


def _place(plot: PlotValue) -> tuple[int, int, str, str]:
    return plot.row or 0, plot.column or 0, plot.block or "", plot.entry


def write(file: BinaryIO, analysis: Analysis, extension: str, progress: Progress = silent) -> None:
    if extension == "xlsx":
        _workbook(file, analysis, progress)
    elif extension == "html":
        source = f" of {Path(analysis.inputs[0]).name}" if analysis.inputs else ""
        file.write(whole_page(analysis, f"Analysis{source}", progress).encode())
    else:
        with output.as_text(file) as text:
            if extension == "csv":
                text.write("\ufeff")  # or Excel garbles names
            write_text(text, analysis, extension, progress)


def write_text(file: TextIO, analysis: Analysis, extension: str, progress: Progress = silent) -> None:
    results = reported("Writing the results", analysis.results, progress)
    if extension == "csv":
        header, _ = entry_table(())
        output.write_csv(file, header, (row for result in results for row in entry_table((result,))[1]))
    else:
        output.write_json_array(file, (result.to_dict() | {"file_notes": analysis.notes} for result in results))


def _workbook(file: BinaryIO, analysis: Analysis, progress: Progress) -> None:
    by_site = tuple(result for result in analysis.results if result.site is not None)
    combined = tuple(result for result in analysis.results if result.site is None)
    notes = [("The file", note) for note in analysis.notes]
    for result in analysis.results:
        notes += [(title(result), note) for note in (result.problem, *result.notes) if note]
    scales = {result.trait: Scale(result) for result in sorted(analysis.results, key=lambda result: result.plots)}
    cells = sum(len(result.entries) for result in analysis.results) * len(entry_table(())[0])
    cells += sum(len(result.plot_values) for result in by_site) * len(plot_table(())[0])
    with output.workbook(file, progress, cells) as book:
        if combined:
            header, rows = entry_table(combined)
            book.add_table("All sites", header[1:], (row[1:] for row in rows), lambda row: scales[row[0]].cell_format())
        book.add_table("Entries", *entry_table(by_site), lambda row: scales[row[1]].cell_format())
        header, rows = summary_table(analysis.results)
        named = (["All sites" if row[0] is None else row[0], *row[1:]] for row in rows)
        book.add_table("Summary", header, named, lambda row: scales[row[1]].cell_format(2))
        book.add_table("Plots", *plot_table(by_site), lambda row: scales[row[1]].cell_format())
        if any(result.sites for result in combined):
            book.add_table("Site weights", *site_table(combined), lambda row: scales[row[0]].cell_format())
        sheet = book.add_sheet("Notes")
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 1, 160)
        for row, (subject, text) in enumerate((*notes, *_COLUMNS)):
            book.put(sheet, row, 0, subject, bold=True, valign="top")
            book.put(sheet, row, 1, text, text_wrap=True, valign="top")
