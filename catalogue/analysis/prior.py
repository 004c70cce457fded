"""What is assumed of two variances where the data cannot tell them apart."""

from dataclasses import dataclass

import numpy as np

from catalogue.analysis.observations import Floats

#: A main effect's variance over that of its interaction with sites is taken to be about this, give or take a factor
#: of 20. It decides only where the data are silent, as they are when one of two sites has failed.
USUAL_RATIO = 3.0
LOG_RATIO_SD = 1.5


def ratio_deviate(main: float, interaction: float) -> float:
    """How unusual the ratio of these variances is, in standard deviations."""
    return float(np.log(main / interaction / USUAL_RATIO)) / LOG_RATIO_SD


@dataclass(frozen=True)
class RatioPrior:
    """A normal prior on the logarithm of each ratio, as a penalty on the deviance."""

    #: The name of each main effect's variance, with that of its interaction.
    pairs: dict[str, str]

    def deviates(self, variances: dict[str, float]) -> Floats:
        """The penalty is the sum of their squares."""
        return np.array([ratio_deviate(variances[main], variances[other]) for main, other in self.pairs.items()])

    def slopes(self, variances: dict[str, float]) -> Floats:
        """The derivative of each deviate by each variance."""
        names = list(variances)
        slopes = np.zeros((len(self.pairs), len(names)))
        for row, (main, other) in enumerate(self.pairs.items()):
            slopes[row, names.index(main)] = 1 / variances[main]
            slopes[row, names.index(other)] = -1 / variances[other]
        return slopes / LOG_RATIO_SD
