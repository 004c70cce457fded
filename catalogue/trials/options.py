"""The choices that shape a plan, and their limits."""

import re
from dataclasses import dataclass

from catalogue.designs.draws import MAX_SEED
from catalogue.designs.sizes import whole_number
from catalogue.errors import InvalidRequest
from catalogue.trials.entries import check_name, distinct_names

SPARE_USES = ("fillers", "controls")
ORDERS = ("serpentine", "rows")
CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
MAX_SITES = 100
MAX_PLOTS = 250_000
MAX_BEST_OF = 10_000


@dataclass(frozen=True)
class PlanOptions:
    seed: int
    sites: tuple[str, ...] = ("1",)
    rows: int | None = None
    group: str = "symmetric"
    best_of: int = 1
    spare: str = "fillers"
    filler: str = "Filler"
    order: str = "serpentine"
    corner: str = "top-left"
    first_plot: int = 1
    trial: str | None = None
    most_plots: int = MAX_PLOTS

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0, MAX_SEED)
        whole_number("sites", len(self.sites), 1, MAX_SITES)
        whole_number("best_of", self.best_of, 1, MAX_BEST_OF)
        whole_number("first_plot", self.first_plot, 1, 10**9)
        if self.rows is not None:
            whole_number("rows", self.rows, 2)
        distinct_names(self.sites, "site")
        check_name(self.filler, "The filler")
        for name, allowed in (("spare", SPARE_USES), ("order", ORDERS), ("corner", CORNERS)):
            if getattr(self, name) not in allowed:
                raise InvalidRequest(f"{name} must be one of {', '.join(allowed)}, not {getattr(self, name)!r}.")
        if self.trial is not None and not re.fullmatch(r"\w[\w.-]{0,59}", self.trial):
            raise InvalidRequest("The trial name starts each plot id, so use up to 60 letters, digits, _ . or -.")
