"""How well the ranking holds up when a trial goes wrong: `python -m benchmarks.selection [SEED [ROWSxCOLUMNS]]`.

The soil is simulated. A score is Spearman's correlation between the ranks that a user is shown and the lines' true
values. It is set beside that of the best linear predictor, which is told how the trial was made.
"""

import sys
import time
import timeit
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import mean

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist

from benchmarks.harness import MISSED, report
from benchmarks.soil import Soil
from catalogue.analysis.analysis_options import MODELS, AnalysisOptions
from catalogue.analysis.harvest import Harvest, Trait
from catalogue.analysis.observations import Floats, Integers
from catalogue.analysis.results import TraitResult
from catalogue.analysis.threads import one_thread
from catalogue.analysis.trial import analyse_harvest
from catalogue.trials.trial import Plot, Trial

SOIL = Soil(0.05, 0.05, 0.45, 0.55, (0.85, 0.85))
CONTROLS = 4
MEAN = 10
#: The variance of an entry's interaction with a site, over that of the lines.
INTERACTION = 0.2


@dataclass(frozen=True)
class Case:
    #: How far the score may fall short of the best predictor's.
    margin: float = 0.02
    variance: float = 0.5
    control_share: float = 0.2
    #: The share of the lines that have two plots.
    twice: float = 0
    #: They hold half the variance of lines.
    families: int = 0
    side_by_side: bool = False
    #: What one standard deviation of the stand adds.
    slope: float = 0
    dead_control: bool = False
    #: For each site, what the entries' effects are multiplied by, and what the soil is.
    sites: tuple[tuple[float, float], ...] = ((1, 1),)


CASES = {
    "an ordinary trial": Case(0.015),
    "low heritability": Case(variance=0.15),
    "a dead control plot": Case(dead_control=True),
    "few controls, and some lines twice": Case(control_share=0.05, twice=0.2),
    "families": Case(0.025, families=12),
    "families side by side": Case(0.04, families=12, side_by_side=True),
    "an uneven stand": Case(slope=0.7),
    "three sites alike": Case(sites=((1, 1),) * 3),
    "one of three sites poor": Case(sites=((1, 1), (1, 1), (0.3, 0.3))),
    "one of three sites noisy": Case(sites=((1, 1), (1, 1), (1, 3))),
    "one of three sites failed": Case(sites=((1, 1), (1, 1), (0, 0.4))),
    "one of two sites failed": Case(0.06, sites=((1, 1), (0, 0.4))),
    "one of three sites in other units": Case(sites=((1, 1), (1, 1), (15, 15))),
    "families at three sites, of which one failed": Case(0.025, families=12, sites=((1, 1), (1, 1), (0, 0.4))),
}


@dataclass(frozen=True)
class Simulated:
    case: Case
    shape: tuple[int, int]
    harvest: Harvest
    #: The covariance matrix of the lines' effects.
    kinship: Floats
    #: For the lines and then the controls: each entry's true value, averaged over the sites, less its interactions.
    truth: Floats
    #: For each site and plot: its entry, its stand and its value, before any plot died.
    entries: Integers
    stands: Floats
    values: Floats

    @property
    def lines(self) -> int:
        return len(self.kinship)

    def analysed(self, model: str = "spatial") -> TraitResult:
        return analyse_harvest(self.harvest, AnalysisOptions(model=model)).result("yield")

    def column(self, result: TraitResult, name: str) -> Floats:
        """One attribute of each line's result, in the order of `truth`."""
        lines = sorted((entry for entry in result.entries if entry.role == "test"), key=lambda entry: entry.entry)
        return np.array([getattr(line, name) for line in lines], dtype=float)

    def score(self, merit: Floats) -> float:
        """A tie of all the lines tells a breeder nothing, and scores 0."""
        return float(stats.spearmanr(merit, self.truth[: self.lines]).statistic) if np.ptp(merit) else 0.0

    def best_predictor(self) -> tuple[Floats, float]:
        """Its estimates, and its heritability."""
        soil, information, totals = SOIL.covariance(*self.shape), np.linalg.inv(self.kinship), np.zeros(self.lines)
        interaction = INTERACTION * self.case.variance if len(self.case.sites) > 1 else 0
        for (of_entries, of_soil), entry, stand, values in zip(
            self.case.sites, self.entries, self.stands, self.values, strict=True
        ):
            is_entry = entry[:, None] == np.arange(self.lines + CONTROLS)
            random = of_entries * is_entry[:, : self.lines].astype(float)
            fixed = np.column_stack([np.ones(len(entry)), is_entry[:, self.lines :], stand])
            inverse = np.linalg.inv(of_soil**2 * soil + interaction * random @ random.T)
            projection = inverse - inverse @ fixed @ np.linalg.solve(fixed.T @ inverse @ fixed, fixed.T @ inverse)
            information += random.T @ projection @ random
            totals += random.T @ projection @ values
        errors = np.linalg.inv(information)
        return errors @ totals, 1 - _spread(errors) / _spread(self.kinship)


def _spread(covariance: Floats) -> float:
    return float(covariance.diagonal().mean() - covariance.mean())


def simulate(case: Case, shape: tuple[int, int], random: np.random.Generator) -> Simulated:
    count = shape[0] * shape[1]
    control_plots = max(round(case.control_share * count), 2 * CONTROLS)
    lines = round((count - control_plots) / (1 + case.twice))
    names = [*(f"L{line:05}" for line in range(lines)), *(f"C{control}" for control in range(CONTROLS))]
    family = np.arange(lines) * case.families // lines
    effects, kinship = random.normal(0, case.variance**0.5, len(names)), case.variance * np.eye(lines)
    if case.families:
        effects[:lines] = (effects[:lines] + random.normal(0, case.variance**0.5, case.families)[family]) / 2**0.5
        kinship = (kinship + np.where(family[:, None] == family, case.variance, 0.0)) / 2

    plots, entries, values = [], np.empty((len(case.sites), count), dtype=np.intp), np.empty((len(case.sites), count))
    stands, levels = random.normal(size=values.shape), []
    for site, (of_entries, of_soil) in enumerate(case.sites):
        is_control = random.permutation(count) < control_plots
        planted = np.arange(count - control_plots) % lines
        entries[site, is_control] = lines + random.permutation(control_plots) % CONTROLS
        entries[site, ~is_control] = planted if case.side_by_side else random.permutation(planted)
        here = effects
        if len(case.sites) > 1:
            here = effects + random.normal(0, (INTERACTION * case.variance) ** 0.5, len(names))
        place = of_soil * (MEAN + SOIL.draw(*shape, random).ravel()) + case.slope * stands[site]
        values[site] = of_entries * here[entries[site]] + place
        levels.append(place.mean())
        for n, entry in enumerate(entries[site].tolist()):
            row, column = divmod(n, shape[1])
            role = "test" if entry < lines else "control"
            plots.append(Plot(f"{site}-{n}", n + 1, f"S{site + 1}", row + 1, column + 1, names[entry], role))

    measured = dict(enumerate(values.ravel().tolist()))
    if case.dead_control:
        measured[int(random.choice(np.flatnonzero(entries[0] >= lines)))] = 0.0
    harvest = Harvest(
        Trial(tuple(plots)),
        (Trait("yield", measured),),
        covariates=(Trait("stand", dict(enumerate(stands.ravel().tolist()))),) if case.slope else (),
        families={names[line]: f"F{family[line]}" for line in range(lines)} if case.families else {},
    )
    truth = np.mean(levels) + mean(of_entries for of_entries, _ in case.sites) * effects
    return Simulated(case, shape, harvest, kinship, truth, entries, stands, values)


def coverage(trial: Simulated, result: TraitResult) -> dict[str, float]:
    """The share of each kind of 95% interval that holds the truth."""
    assert result.t_value and result.average_sed
    truth, controls = np.split(trial.truth, [trial.lines])
    errors = trial.column(result, "estimate") - truth
    from_controls = trial.column(result, "vs_control_mean") - (truth - controls.mean())
    inside = {
        "estimate": abs(errors) < result.t_value * trial.column(result, "standard_error"),
        "controls": abs(from_controls) < result.t_value * trial.column(result, "vs_control_mean_se"),
        "lines": pdist(errors[:, None]) < result.t_value * result.average_sed,
    }
    return {kind: float(found.mean()) for kind, found in inside.items()}


def measure(name: str, case: Case, shape: tuple[int, int], random: np.random.Generator, trials: int) -> None:
    ours, best, covered, holds_heritability = [], [], defaultdict(list), []
    for _ in range(trials):
        trial = simulate(case, shape, random)
        result, (predicted, heritability) = trial.analysed(), trial.best_predictor()
        ours.append(trial.score(-trial.column(result, "rank")))
        best.append(trial.score(predicted))
        assert result.heritability_lower is not None and result.heritability_upper is not None
        holds_heritability.append(result.heritability_lower <= heritability <= result.heritability_upper)
        if len(case.sites) > 1:
            for kind, share in coverage(trial, result).items():
                covered[kind].append(share)
    report(f"With {name}, the best predictor scores", 100 * mean(best), "%")
    report(
        f"With {name}, the ranking scores", 100 * mean(ours), "%", at_least=round(100 * (mean(best) - case.margin), 2)
    )
    report("  The interval for heritability covers", 100 * mean(holds_heritability), "%")
    if covered:
        shares = [100 * mean(found) for found in covered.values()]
        report(f"  Least coverage with {name}", min(shares), "%", at_least=90)
        report(f"  Greatest coverage with {name}", max(shares), "%", at_most=98)


def cost_of_the_terms(random: np.random.Generator) -> None:
    """The processor time of a fit with families and a covariate, over that of the same harvest without them."""
    for shape, families, trials in (((16, 20), 12, 12), ((50, 50), 50, 3)):
        harvests = [simulate(Case(families=families, slope=0.7), shape, random).harvest for _ in range(trials)]
        for model in MODELS:
            with_terms = without = 0.0
            for harvest in harvests:
                with_terms += _seconds(harvest, model)
                without += _seconds(replace(harvest, covariates=(), families={}), model)
            name = f"With families and a covariate, {model} at {shape[0] * shape[1]:,} plots takes"
            report(name, with_terms / without, "times as long", at_most=2)


def _seconds(harvest: Harvest, model: str) -> float:
    """The least of three runs."""
    return min(
        timeit.repeat(
            lambda: analyse_harvest(harvest, AnalysisOptions(model=model)), timer=time.process_time, repeat=3, number=1
        )
    )


def main(seed: int = 1, shape: tuple[int, int] = (16, 20), trials: int = 40) -> None:
    with one_thread():
        for number, (name, case) in enumerate(CASES.items()):
            measure(name, case, shape, np.random.default_rng([seed, number]), trials)
        cost_of_the_terms(np.random.default_rng(seed))


if __name__ == "__main__":
    rows, _, columns = (sys.argv[2] if sys.argv[2:] else "16x20").partition("x")
    main(int(sys.argv[1]) if sys.argv[1:] else 1, (int(rows), int(columns)))
    sys.exit(f"Missed: {'; '.join(MISSED)}" if MISSED else 0)
