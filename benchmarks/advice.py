"""Whether the advice comes true, and how quickly it is given: `python -m benchmarks.advice [SOILS.csv]`.

SOILS.csv holds uniformity trials of 16 rows by 20 columns, each scaled to variance 1. Its columns are trial, row, and
then one for each column of the field. Without it, only simulated soil is used.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import MISSED, alternating, command, report, run, scratch_catalogue
from benchmarks.soil import Soil, diagonal_array, harvest
from catalogue import Advice, AdviceRow, Catalogue, Plan, Variances
from catalogue.analysis.expected import expected_precision_of_plots
from catalogue.analysis.observations import Floats

#: Gives the soil of a field with so many rows and columns.
SoilSource = Callable[[int, int, np.random.Generator], Floats]

#: One harvest's accuracy has a standard deviation of about 0.04, so the mean of this many is good to 0.004.
HARVESTS = 112
HARVESTS_ON_OTHER_SOILS = 60
PLANS = 4
#: Estimates that spread less than this look the same in a report.
_EQUAL = 1e-4
OTHER_SOILS = {
    "lines half as variable": "lines=0.25",
    "lines four times as variable": "lines=2",
    "even soil": "rows=0,columns=0,field=0,error=1.1",
    "strong, smooth patches": "field=0.9,error=0.1,correlation=0.9",
    "strong, small patches": "field=0.9,error=0.1,correlation=0.5",
    "striped soil": "rows=0.35,columns=0.35,field=0,error=0.4",
}


class Found(NamedTuple):
    accuracy: float
    #: The share of the harvests in which the lines' variance was estimated as 0.
    without_variance: float


def plans_of(catalogue: Catalogue, row: AdviceRow) -> list[Plan]:
    options: dict[str, Any] = {"k": row.k} | row.plan_options
    return [catalogue.plan(lines=row.test_lines, seed=seed, **options) for seed in range(1, PLANS + 1)]


def simulated(variances: Variances) -> SoilSource:
    correlations = (variances.correlation_rows, variances.correlation_columns)
    return Soil(variances.rows, variances.columns, variances.field, variances.error, correlations).draw


def real(path: Path) -> SoilSource:
    trials = cycle([trial.iloc[:, 2:].to_numpy(float) for _, trial in pd.read_csv(path).groupby("trial")])
    return lambda rows, columns, _: next(trials)[:rows, :columns]


def accuracy_found(catalogue: Catalogue, plans: list[Plan], soil: SoilSource, lines: float, harvests: int) -> Found:
    """The mean correlation of the true values with what `analyse` shows. It has to estimate the variances."""
    random, found, are_equal = np.random.default_rng(1), [], []
    books = [plan.to_frame().query("role != 'filler'") for plan in plans]
    rows, columns = plans[0].to_frame()[["row", "column"]].max()
    for number in range(harvests):
        book = books[number % len(books)]
        entries = book["entry"].unique()
        truth = pd.Series(random.normal(10, lines**0.5, len(entries)), entries)
        values = truth[book["entry"]].to_numpy() + soil(rows, columns, random)[book["row"] - 1, book["column"] - 1]
        shown = catalogue.analyse(book.assign(harvest=values), "harvest").entries.query("role == 'test'")
        shown = shown.set_index("entry")
        # Where the lines' variance is estimated as 0, the estimates are all equal, and the breeder goes by the ranks.
        are_equal.append(shown["estimate"].std() < _EQUAL)
        score = -shown["rank"] if are_equal[-1] else shown["estimate"]
        found.append(score.corr(truth) if score.nunique() > 1 else 0.0)
    return Found(fmean(found), fmean(are_equal))


def compare_with_harvests(
    catalogue: Catalogue, advice: Advice, where: str, soil: SoilSource, most: float | None = 20
) -> None:
    print(f"{advice.default.test_lines} lines, on {where}")
    for row in advice:
        plans = plans_of(catalogue, row)
        planned = [expected_precision_of_plots(plan.plots).accuracy for plan in plans]
        found = accuracy_found(catalogue, plans, soil, advice.variances.lines, HARVESTS)
        print(f"  {row.choice}: expected {row.expected_accuracy:.3f}, found {found.accuracy:.3f}")
        report("    The lines' variance was estimated as 0 in", 100 * found.without_variance, "% of the harvests")
        report("    Difference", 1000 * abs(found.accuracy - row.expected_accuracy), "thousandths", at_most=most)
        worst = max(abs(accuracy - row.expected_accuracy) for accuracy in planned)
        report("    Its plans' expected accuracy differs by up to", 1000 * worst, "thousandths", at_most=3)


def with_wrong_variances(catalogue: Catalogue, advice: Advice) -> None:
    """The default and the recommended choices, on soils that the advice did not assume."""
    chosen = {row.choice: plans_of(catalogue, row) for row in (advice.default, *advice.recommended)}
    for name, given in OTHER_SOILS.items():
        true = Variances.parse(given)
        print(f"With {name} ({given})")
        for choice, plans in chosen.items():
            known = expected_precision_of_plots(plans[0].plots, true).accuracy
            found = accuracy_found(catalogue, plans, simulated(true), true.lines, HARVESTS_ON_OTHER_SOILS).accuracy
            print(f"  {choice}: found {found:.3f}, and expected {known:.3f} with the right variances", flush=True)


def speed(db: Path, folder: Path) -> None:
    for rows, columns in ((16, 20), (50, 50)):
        random, plots = np.random.default_rng(2), rows * columns
        data, _ = harvest(diagonal_array(rows, columns, random, share=0.2), Soil(), random)
        roles = np.where(data.is_control, "control", "test")[data.entry]
        book = {"row": data.row, "column": data.column, "entry": [f"E{entry}" for entry in data.entry], "role": roles}
        pd.DataFrame(book | {"yield": data.values.round(4)}).to_csv(folder / "harvest.csv", index=False)
        advise = command(db, f"advise --lines {plots * 4 // 5} -k 4 --field autox{columns}")
        analyse = [*command(db, "analyse --trait yield"), str(folder / "harvest.csv")]
        advising, analysing = alternating([partial(run, advise), partial(run, analyse)], 5)
        report(f"advise at {plots:,} plots", advising, "s")
        report(f"analyse at {plots:,} plots", analysing, "s")
        report(f"At {plots:,} plots, advise takes", advising / analysing, "times as long", at_most=3)


def main(soils: Path | None = None) -> None:
    with scratch_catalogue() as db, Catalogue(db) as catalogue, tempfile.TemporaryDirectory() as scratch:
        speed(db, Path(scratch))
        advice = catalogue.advise(lines=256, k=4, field="autox20")
        compare_with_harvests(catalogue, advice, "simulated soil", simulated(advice.variances))
        # No target is claimed for a small trial, where estimating the variances costs more. docs/advice.md says so.
        small = catalogue.advise(lines=80, k=3, field="autox10")
        compare_with_harvests(catalogue, small, "simulated soil", simulated(small.variances), most=None)
        if soils:  # with 240 lines, every choice fits in their 16 rows
            fitting = catalogue.advise(lines=240, k=4, field="autox20")
            compare_with_harvests(catalogue, fitting, "real soils", real(soils))
        with_wrong_variances(catalogue, advice)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
    sys.exit(f"Missed: {'; '.join(MISSED)}" if MISSED else 0)
