"""From normalised spots and arrays to features and independent samples."""

from __future__ import annotations

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.stages.job import Job
from arrayvar.storage.store import load_arrays, save_arrays


def run(job: Job) -> None:
    """Write aggregated.h5ad."""
    normalised = load_arrays(job.input("normalised"))
    save_arrays(aggregate_replicates(normalised, job.settings.aggregate), job.output("aggregated"))
