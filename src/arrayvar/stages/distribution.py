"""The distribution of errors, and whether the variance function explains the genes' scales."""

from dataclasses import replace

import numpy as np

from arrayvar.design.study import Study, study_of
from arrayvar.distribution.analysis import analyse, quantile_table, summary_of
from arrayvar.distribution.subsets import why_inapplicable
from arrayvar.distribution.summary import DistributionSummary
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.report.error_sentences import description_of, doubts_about, findings_of
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, write_summary, write_table
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.method import Replication
from arrayvar.variance.saved import load_chosen


def run(job: Job) -> None:
    """Write the estimated quantiles and their summary, or the reason that there are none."""
    settings = job.settings.distribution
    try:
        if settings.enabled is False:
            raise NotApplicableError("`distribution.enabled` is false")
        study = study_of(load_arrays(job.input("aggregated")), job.settings.model)
        # Asked first, as gathering the replicates of a large study takes seconds.
        if why := why_inapplicable(_replication(study), settings):
            raise NotApplicableError(why)
        data = replicates_of(study, job.settings.variance, None)
        label, function = load_chosen(job.input("variance").parent)
        analysis = analyse(data, function, settings, job.settings.seed)
    except NotApplicableError as reason:
        if settings.enabled is True:
            raise InputError(f"`distribution.enabled` is true, but {reason}.") from reason
        write_table(quantile_table(None), job.output("quantiles"))
        write_summary(DistributionSummary(left_out=str(reason)), job.output("summary"))
        return
    if settings.calibrate_t and (doubts := doubts_about(analysis)):
        warn(" ".join(["The calibrated t-test's p-values may be wrong.", *doubts]))
    summary = replace(
        summary_of(analysis, label),
        findings=findings_of(analysis),
        description=description_of(analysis, settings),
    )
    write_table(quantile_table(analysis), job.output("quantiles"))
    write_summary(summary, job.output("summary"))


def _replication(study: Study) -> Replication:
    sizes = np.unique(study.design.cells, return_counts=True)[1]
    return Replication(study.data.uns["scale"], tuple(sizes.tolist()))
