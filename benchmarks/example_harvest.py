"""Writes examples/harvest.csv: a plan for examples/entries.csv at two sites, with simulated measurements."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import scratch_catalogue
from benchmarks.soil import Soil
from catalogue import Catalogue

EXAMPLES = Path(__file__).parents[1] / "examples"
#: Each trait's mean at the two sites, its unit of variation, the variance of entries in that unit, and its decimals.
TRAITS = {"yield": ((6.8, 5.9), 0.55, 0.9, 2), "height": ((88, 81), 3.5, 2.5, 0), "rust": ((24, 31), 4.0, 1.5, 0)}


def simulated(book: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    entry, site = pd.factorize(book["entry"])[0], pd.factorize(book["site"])[0]
    for name, (means, unit, variance, places) in TRAITS.items():
        effects = random.normal(0, variance**0.5, entry.max() + 1) + random.normal(0, 0.35, (2, entry.max() + 1))
        soil = np.array([Soil(field=0.8, error=0.25, correlations=(0.8, 0.7)).draw(12, 12, random) for _ in means])
        values = np.take(means, site) + unit * (effects[site, entry] + soil[site, book["row"] - 1, book["column"] - 1])
        book[name] = [f"{value:.{places}f}" for value in values]
    # As in a real book: fillers are not measured, two plots were lost, and a height was mistyped.
    book.loc[book["role"] == "filler", list(TRAITS)] = ""
    book.loc[random.choice(book.index[book["role"] == "test"], 2, replace=False), "yield"] = "NA"
    mistyped = random.choice(book.index[book["role"] == "control"])
    book.loc[mistyped, "height"] = str(int(book.loc[mistyped, "height"]) - 20)
    return book.assign(source="simulated")


if __name__ == "__main__":
    with scratch_catalogue() as path, Catalogue(path) as catalogue:
        plan = catalogue.plan(
            EXAMPLES / "entries.csv", "Apex,Bolt,Crest", sites="North,South", seed=1, trial="SIMULATED"
        )
    simulated(plan.to_frame(), np.random.default_rng(1)).to_csv(EXAMPLES / "harvest.csv", index=False)
