"""The best known square array designs, with certificates and field plans.

The names in `__all__` are the public interface, which later releases keep. Submodules are private.
"""

from catalogue.api.assessment import Assessed, Layout, Skipped
from catalogue.api.catalogue import Catalogue
from catalogue.api.searching import Searched
from catalogue.designs.auxiliary import AuxiliaryDesign
from catalogue.designs.sizes import Window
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
from catalogue.field.plan import Plan, Plot, Site
from catalogue.ingest.outcomes import Ingested, Verification
from catalogue.query.coverage import Coverage
from catalogue.query.history import Improvement, Run
from catalogue.query.listing import Listing
from catalogue.query.results import Design, Optimality
from catalogue.store.rows import Source
from catalogue.store.schema import Upgrade

__all__ = [
    "Assessed",
    "AuxiliaryDesign",
    "CannotBeMet",
    "Catalogue",
    "CatalogueError",
    "Coverage",
    "Design",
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
    "Run",
    "Searched",
    "Site",
    "Skipped",
    "Source",
    "StoreError",
    "Upgrade",
    "Verification",
    "Window",
]
