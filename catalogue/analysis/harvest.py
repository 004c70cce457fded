"""A trial with its measurements."""

from dataclasses import dataclass, field

from catalogue.trials.trial import Trial


@dataclass(frozen=True)
class Trait:
    name: str
    #: By the plot's index in the trial. A plot with no value is left out.
    values: dict[int, float]
    lower_is_better: bool = False


@dataclass(frozen=True)
class Harvest:
    trial: Trial
    traits: tuple[Trait, ...]
    #: How it was read.
    notes: tuple[str, ...] = ()
    covariates: tuple[Trait, ...] = ()
    #: The family of each test line that has one, by the line's name. Empty if families are not to be used.
    families: dict[str, str] = field(default_factory=dict)
