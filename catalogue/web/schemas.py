"""The shapes of requests and responses, as OpenAPI shows them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from catalogue.options import options_of
from catalogue.query.results import Optimality, PublishedValue
from catalogue.web.limits import MAX_BEST_OF, MAX_PAGE, MAX_PLAN_PLOTS

_WINDOW = "The percentage of plots for controls, such as 20-25. That is the default unless both t and k are given."


class _Options(BaseModel):
    # A misspelt option must not be passed over in silence.
    model_config = ConfigDict(extra="forbid")


def declared(declaration: type, *only: str) -> dict[str, Any]:
    """The options that a dataclass declares, or only those named, as the fields for pydantic's `create_model`."""
    known, made = options_of(declaration), {}
    for item in map(known.__getitem__, only or known):
        kind: Any = Literal[item.choices] if item.choices else item.kind
        if item.default is None:
            kind = kind | None
        elif not item.choices and not isinstance(item.default, kind):
            kind = type(item.default) | kind
        made[item.name] = (kind, Field(item.default, description=item.help))
    return made


class _Choice(_Options):
    lines: int | None = Field(None, description="The number of test lines that must fit.")
    window: str | None = Field(None, description=_WINDOW, examples=["15-30"])
    family: Literal["any", "cyclic"] | None = Field(None, description="cyclic keeps to cyclic designs.")


class BestOptions(_Choice):
    t: int | None = Field(None, description="The side of the field.", examples=[12])
    k: int | None = Field(None, description="The number of controls.", examples=[3])


class Filters(_Choice):
    t: str | None = Field(None, description="The side of the field, or a range.", examples=["10-30"])
    k: str | None = Field(None, description="The number of controls, or a range.", examples=["3-9"])


class Paging(_Options):
    limit: int = Field(100, ge=1, le=MAX_PAGE, description="The most to return.")
    offset: int = Field(0, ge=0, description="How many to skip.")


class ListOptions(Filters, Paging):
    pass


class ClassOptions(Paging):
    t: int = Field(description="The side of the field.", examples=[12])
    k: int = Field(description="The number of controls.", examples=[3])
    include_disconnected: bool = False


class ExportFormat(_Options):
    format: Literal["csv", "json", "xlsx", "xml"] = "csv"


class ExportOptions(Filters, ExportFormat):
    pass


class PlanOptions(BestOptions):
    """The options of `catalogue plan`."""

    controls: str | None = Field(None, description="Names, with commas between them.", examples=["Apex,Bolt,Crest"])
    design_id: str | None = Field(None, description="Use this design.")
    rows: int | None = Field(None, description="Make a rectangular field with this many rows.")
    seed: int | None = Field(None, description="Default: a new one, which is reported.")
    sites: int | str = Field(1, description="A number of sites, or their names.")
    group: Literal["symmetric", "affine", "psl"] = "symmetric"
    best_of: int = Field(1, le=MAX_BEST_OF, description="Keep the best spread of this many draws.")
    spare: Literal["fillers", "controls"] = "fillers"
    filler: str = "Filler"
    order: Literal["serpentine", "rows"] = "serpentine"
    corner: Literal["top-left", "top-right", "bottom-left", "bottom-right"] = "top-left"
    first_plot: int = 1
    trial: str | None = Field(None, description="The start of each plot id.")
    target: Literal["book", "fieldbook", "breedbase", "brapi"] = "book"
    format: Literal["json", "csv", "xlsx", "svg", "png", "pdf"] | None = Field(
        None, description="Default: csv for Field Book and Breedbase, else json."
    )


class NamedPlanOptions(PlanOptions):
    entries: list[str] | None = Field(None, max_length=MAX_PLAN_PLOTS, description="The names of the test lines.")
    controls: list[str] | str | None = Field(None, examples=[["Apex", "Bolt", "Crest"]])  # type: ignore[assignment]
    sites: int | list[str] | str = 1  # type: ignore[assignment]


class Problem(BaseModel):
    detail: str = Field(description="The cause, and what would work.")


class DesignObject(BaseModel):
    """The same object as `catalogue best --format json` prints. Later releases may add keys."""

    id: str
    t: int
    k: int
    plots: int
    test_lines: int
    control_percent: float
    error_df: int | None
    connected: bool
    a_abd: float | None
    a_cc: float
    a_ct: float | None
    a_tt: float | None
    efficiency_factor: float | None
    relative_efficiency: float | None
    spacings: str | None
    a_abd_exact: str | None
    best_id: str | None
    rectangle: list[list[int]] = Field(description="Control i stands in field row j at column rectangle[i][j], from 1.")
    initial_block: list[int] | None
    automorphisms: int
    member_spacings: list[str]
    optimality: Optimality
    sources: list[dict[str, Any]]
    published: list[PublishedValue]
    class_members: list[str] | None = None
    spare_plots: int | None = None
