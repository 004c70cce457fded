"""Every trait at every site of a trial, and then over all its sites."""

from collections import defaultdict

from catalogue.analysis.analysis_options import AnalysisOptions
from catalogue.analysis.combined import combine
from catalogue.analysis.harvest import Harvest
from catalogue.analysis.results import Analysis
from catalogue.analysis.site import analyse_site
from catalogue.analysis.threads import one_thread
from catalogue.progress import Progress, silent
from catalogue.trials.trial import Plot


def analyse_harvest(harvest: Harvest, options: AnalysisOptions, progress: Progress = silent) -> Analysis:
    sites: dict[str, dict[int, Plot]] = defaultdict(dict)
    for index, plot in enumerate(harvest.trial.plots):
        sites[plot.site][index] = plot
    traits = len(harvest.traits)
    total = (len(sites) + (len(sites) > 1)) * traits
    done, combined = [], []
    for name, plots in sites.items():
        for trait in harvest.traits:
            with one_thread():
                done.append(analyse_site(name, plots, trait, options))
            progress("Analysing", len(done), total)
    for number in range(total - len(done)):
        with one_thread():
            combined.append(combine(done[number::traits]))
        progress("Analysing", len(done) + len(combined), total)
    return Analysis((*(site.result for site in done), *combined), harvest.notes)
