"""An analysis as HTML: a page that stands alone, and its body for the web service."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from catalogue.analysis.results import HERITABILITY, Analysis
from catalogue.formats.safe_text import printable
from catalogue.progress import Progress, reported, silent
from catalogue.reports.analysis import pictures, wording

_TOP_LINES = 20
_MOST_OUTLIERS = 50

_templates = Environment(
    loader=PackageLoader("catalogue.reports.analysis"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
_templates.globals.update(
    pictures=pictures, wording=wording, heritability=HERITABILITY, top=_TOP_LINES, most_outliers=_MOST_OUTLIERS
)


def stylesheet() -> str:
    return _templates.get_template("results.css").render()


def body(analysis: Analysis, progress: Progress = silent) -> Markup:
    """The rankings over all sites come first: they are what a breeder selects on."""
    results = sorted(analysis.results, key=lambda result: result.site is not None)
    sections = reported("Drawing the page", list(enumerate(results, 1)), progress)
    template = _templates.get_template("results.html")
    return Markup(template.render(results=results, sections=sections, notes=analysis.notes))


def whole_page(analysis: Analysis, title: str, progress: Progress = silent) -> str:
    return _templates.get_template("page.html").render(title=title, body=body(analysis, progress))
