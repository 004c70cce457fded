"""The models as a textbook states them, with n by n matrices, and fields to try them on."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from benchmarks.soil import Soil, diagonal_array, harvest
from catalogue.analysis.analysis_options import AnalysisOptions
from catalogue.analysis.harvest import Harvest, Trait
from catalogue.analysis.trial import analyse_harvest
from catalogue.trials.trial import Plot, Trial


def indicators(labels):
    return (labels[:, None] == np.unique(labels)).astype(float)


class Dense:
    """y = Xb + Zg + the places' effects + error."""

    def __init__(self, data, sites=None, known=0):
        self.data, self.known = data, known
        entries = indicators(data.entry)
        self.means = np.column_stack([np.eye(entries.shape[1])[:, data.is_control], ~data.is_control])
        self.z = entries * ~data.is_control
        self.x = entries @ self.means
        if sites is not None:  # they sum to zero, so the means are over sites
            self.x = np.column_stack([self.x, indicators(sites)[:, 1:] - indicators(sites)[:, :1]])
            self.means = np.pad(self.means, ((0, 0), (0, sites.max())))

    def of_places(self, variances, correlations):
        if not variances.keys() & {"rows", "columns", "field"}:
            return np.zeros((len(self.x),) * 2)
        down, across = (abs(np.subtract.outer(place, place)) for place in (self.data.row, self.data.column))
        field = correlations.get("rows", 0) ** down * correlations.get("columns", 0) ** across
        parts = {"rows": down == 0, "columns": across == 0, "field": field}
        return sum(variances.get(name, 0) * part for name, part in parts.items())

    def covariance(self, variances, correlations):
        errors = np.eye(len(self.x)) * (variances["error"] + self.known)
        return variances["lines"] * self.z @ self.z.T + self.of_places(variances, correlations) + errors

    def projection(self, variances, correlations):
        """P, and the operator that estimates b."""
        inverse = np.linalg.inv(self.covariance(variances, correlations))
        fixed = np.linalg.solve(self.x.T @ inverse @ self.x, self.x.T @ inverse)
        return inverse - inverse @ self.x @ fixed, fixed

    def deviance(self, variances, correlations):
        v, y = self.covariance(variances, correlations), self.data.values
        solved = np.linalg.solve(v, np.column_stack([self.x, y]))
        information, total = self.x.T @ solved[:, :-1], self.x.T @ solved[:, -1]
        squares = y @ solved[:, -1] - total @ np.linalg.solve(information, total)
        return np.linalg.slogdet(v)[1] + np.linalg.slogdet(information)[1] + squares

    def optimum(self, variance_names, correlation_names, *more_starts):
        """The best that a general optimizer finds. The criterion can have several local minima."""

        def split(point):
            variances, correlations = np.split(point, [len(variance_names)])
            return dict(zip(variance_names, variances, strict=True)), dict(
                zip(correlation_names, correlations, strict=True)
            )

        bounds = [(1e-7, 50)] * len(variance_names) + [(0, 0.99)] * len(correlation_names)
        found = [
            minimize(lambda point: self.deviance(*split(point)), start, bounds=bounds, options={"ftol": 1e-13})
            for start in ([0.4] * len(bounds), *more_starts)
        ]
        return split(min(found, key=lambda result: result.fun).x)

    def predict(self, variances, correlations):
        """Each entry's value over the mean of the places, and the covariance of the errors of those."""
        projection, fixed = self.projection(variances, correlations)
        places = self.of_places(variances, correlations)
        with_y = variances["lines"] * self.z.T + places.mean(axis=0)
        own = variances["lines"] * np.diag(~self.data.is_control) + places.mean()
        operator = self.means @ fixed + with_y @ projection
        cross = operator @ with_y.T
        errors = operator @ self.covariance(variances, correlations) @ operator.T - cross - cross.T + own
        return operator @ self.data.values, errors


def field(rows=12, columns=12, seed=1, soil=None, lines=0.8):
    random = np.random.default_rng(seed)
    return harvest(diagonal_array(rows, columns, random, 3, 0.3), soil or Soil(field=0.8), random, lines)[0]


def keeping(data, kept):
    entries, entry = np.unique(data.entry[kept], return_inverse=True)
    return type(data)(data.values[kept], entry, data.is_control[entries], data.row[kept], data.column[kept])


def untidy(seed=1):
    """Holes, a gap in the rows, numbers from 101, and test lines with two or three plots."""
    data, random = field(13, 11, seed), np.random.default_rng(seed)
    entry, tests = data.entry.copy(), random.permutation(np.flatnonzero(~data.is_control[data.entry]))
    entry[tests[:12]] = entry[tests[12:20]][[0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3]]
    data = replace(data, entry=entry, row=data.row + 100 + 2 * (data.row > 6))
    return keeping(data, random.random(len(entry)) > 0.08)


def plots_of(data, site="1"):
    roles = np.where(data.is_control, "control", "test")
    return [
        Plot(f"{site}-{n}", n, site, int(row), int(column), f"E{entry:03}", str(roles[entry]))
        for n, (row, column, entry) in enumerate(zip(data.row, data.column, data.entry, strict=True), 1)
    ]


def analysed(*sites, lower=False, **options):
    """The results for one trait, with a site for each set of observations."""
    plots = tuple(plot for number, data in enumerate(sites, 1) for plot in plots_of(data, str(number)))
    values = dict(enumerate(np.concatenate([data.values for data in sites]).tolist()))
    return analyse_harvest(Harvest(Trial(plots), (Trait("yield", values, lower),)), AnalysisOptions(**options)).results
