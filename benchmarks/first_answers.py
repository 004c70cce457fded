"""How near a first answer comes to a minute's search, at sizes that are not shipped."""

from statistics import mean

from benchmarks.harness import report, scratch_catalogue
from catalogue import Catalogue

#: The lines, the controls and the field.
REQUESTS = (
    (60, 4, "auto"),
    (100, 3, "autox8"),
    (100, 6, "auto"),
    (150, 2, "auto"),
    (160, 3, "4xauto"),
    (200, 5, "auto"),
    (200, 6, "auto"),
    (250, 3, "autox10"),
    (300, 4, "autox12"),
    (400, 6, "auto"),
    (560, 4, "15x40"),
    (600, 3, "6xauto"),
    (1000, 3, "auto"),
    (2000, 4, "auto"),
    (7800, 4, "100x100"),
)


def main() -> None:
    excess = []
    with scratch_catalogue() as db, Catalogue(db) as catalogue:
        for lines, k, field in REQUESTS:
            first = catalogue.best(lines=lines, k=k, field=field)
            longer = catalogue.search(lines=lines, k=k, field=field, seconds=60, seed=2, fresh=True)
            excess.append(100 * ((first.a_tt or 0) / (longer.a_tt or 1) - 1))
            print(f"{first.id}: {excess[-1]:+.4f}%", flush=True)
    report("Mean excess in A_tt", 100 * mean(excess), "hundredths of a percent")
    report("The worst", 100 * max(excess), "hundredths of a percent", at_most=5)
