"""An analysis as CSV, JSON, a workbook or a page."""

from pathlib import Path
from typing import BinaryIO, TextIO

from catalogue.analysis.results import HERITABILITY, Analysis, entry_table, plot_table, summary_table
from catalogue.errors import InvalidRequest
from catalogue.formats import output
from catalogue.reports.analysis.wording import Scale, title

FORMATS = ("xlsx", "html", "csv", "json")
_COLUMNS = (
    ("estimate", "The entry's value on the trait's scale, averaged over the field, or over the sites."),
    ("lower, upper", "The estimate's 95% interval."),
    ("rank", "Among all entries, controls included. 1 is best."),
    ("vs_..., vs_..._se", "The difference from the best control or from the controls' mean, and its standard error."),
    ("t_value", "A difference's 95% interval is this many of its standard errors each way."),
    ("average_sed", "The standard error of a difference between two test lines, on average."),
    ("heritability", HERITABILITY),
    ("trend", "The effect of a plot's place, against the field's average."),
    ("corrected", "A plot's raw value minus its trend."),
    ("residual", "A plot's corrected value minus its entry's estimate."),
    ("standardized_residual", "How far a plot is from what the others predict for it, in standard deviations."),
    ("An empty cell", "A number that the data cannot support, or that the model does not have."),
)


def check_target(path: Path, inputs: tuple[str, ...]) -> str:
    """Refuses a name that cannot be written, or that is one of the inputs. Returns its format."""
    extension = output.format_of(path, FORMATS)
    output.check_replaceable(path)
    if path.exists() and any(Path(source).exists() and path.samefile(source) for source in inputs):
        raise InvalidRequest(f"{path} is a file that the analysis reads. Name another file.")
    return extension


def save(analysis: Analysis, path: Path) -> None:
    extension = check_target(path, analysis.inputs)
    with output.replacing(path, "result") as file:
        write(file, analysis, extension)


def write(file: BinaryIO, analysis: Analysis, extension: str) -> None:
    if extension == "xlsx":
        _workbook(file, analysis)
    elif extension == "html":
        from catalogue.reports.analysis.page import whole_page

        source = f" of {Path(analysis.inputs[0]).name}" if analysis.inputs else ""
        file.write(whole_page(analysis, f"Analysis{source}").encode())
    else:
        with output.as_text(file) as text:
            text.write("\ufeff" * (extension == "csv"))  # or Excel garbles names
            write_text(text, analysis, extension)


def write_text(file: TextIO, analysis: Analysis, extension: str) -> None:
    if extension == "csv":
        output.write_csv(file, *entry_table(analysis.results))
    else:
        output.write_json_array(file, (one.to_dict() | {"file_notes": analysis.notes} for one in analysis.results))


def _workbook(file: BinaryIO, analysis: Analysis) -> None:
    by_site = tuple(result for result in analysis.results if result.site is not None)
    combined = tuple(result for result in analysis.results if result.site is None)
    notes = [("The file", note) for note in analysis.notes]
    for result in analysis.results:
        notes += [(title(result), note) for note in (result.problem, *result.notes) if note]
    scales = {result.trait: Scale(result) for result in sorted(analysis.results, key=lambda result: result.plots)}
    with output.workbook(file) as book:
        if combined:
            header, rows = entry_table(combined)
            book.add_table("All sites", header[1:], (row[1:] for row in rows), lambda row: scales[row[0]].cell_format())
        book.add_table("Entries", *entry_table(by_site), lambda row: scales[row[1]].cell_format())
        header, rows = summary_table(analysis.results)
        named = (["All sites" if row[0] is None else row[0], *row[1:]] for row in rows)
        book.add_table("Summary", header, named, lambda row: scales[row[1]].cell_format(2))
        book.add_table("Plots", *plot_table(by_site), lambda row: scales[row[1]].cell_format())
        sheet = book.add_sheet("Notes")
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 1, 160)
        for row, (subject, text) in enumerate((*notes, *_COLUMNS)):
            book.put(sheet, row, 0, subject, bold=True, valign="top")
            book.put(sheet, row, 1, text, text_wrap=True, valign="top")
