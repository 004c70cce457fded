"""The best known designs for unreplicated field trials, with their bounds, plans and analysis.

Start with `Catalogue`: its `advise` compares the ways to spend a field's plots, `best` chooses a design, `plan` lays
it out, and `analyse` ranks the harvest.

The names in `__all__` are the public interface, which later releases keep. Submodules are private.
"""

from catalogue.analysis.results import Analysis, EntryEstimate, PlotValue, TraitResult
from catalogue.analysis.variances import Variances
from catalogue.designs.rectangular.field import FieldDesign, FieldSize
from catalogue.designs.sizes import Window
from catalogue.designs.square.auxiliary import AuxiliaryDesign
from catalogue.errors import (
    CannotBeMet,
    CatalogueError,
    InvalidDesign,
    InvalidFile,
    InvalidRequest,
    LimitExceeded,
    NotFound,
    StoreError,
)
from catalogue.evaluation.assessment import Assessed, AssessedField, Comparison, Layout, Skipped
from catalogue.ingest.outcomes import Ingested, Verification
from catalogue.library import Catalogue
from catalogue.on_demand.searches import Searched, SearchedField
from catalogue.planning.advice.results import Advice, AdviceRow
from catalogue.query.coverage import Coverage
from catalogue.query.field_results import FieldOptimality, FieldRecord
from catalogue.query.history import FieldImprovement, Improvement, Run
from catalogue.query.listing import Listing
from catalogue.query.square_results import Design, Optimality
from catalogue.store.rows import Source
from catalogue.store.schema import Upgrade
from catalogue.trials.plan import Plan, Site
from catalogue.trials.trial import Plot, Trial

__all__ = [
    "Advice",
    "AdviceRow",
    "Analysis",
    "Assessed",
    "AssessedField",
    "AuxiliaryDesign",
    "CannotBeMet",
    "Catalogue",
    "CatalogueError",
    "Comparison",
    "Coverage",
    "Design",
    "EntryEstimate",
    "FieldDesign",
    "FieldImprovement",
    "FieldOptimality",
    "FieldRecord",
    "FieldSize",
    "Improvement",
    "Ingested",
    "InvalidDesign",
    "InvalidFile",
    "InvalidRequest",
    "Layout",
    "LimitExceeded",
    "Listing",
    "NotFound",
    "Optimality",
    "Plan",
    "Plot",
    "PlotValue",
    "Run",
    "Searched",
    "SearchedField",
    "Site",
    "Skipped",
    "Source",
    "StoreError",
    "TraitResult",
    "Trial",
    "Upgrade",
    "Variances",
    "Verification",
    "Window",
]
