"""The jobs of a study that redoes a paper's simulations."""

import numpy as np

from arrayvar.papers.draws import run_chunk
from arrayvar.papers.study import simulation_named
from arrayvar.stages.job import Job
from arrayvar.storage.store import atomic


def run(job: Job) -> None:
    """Run one chunk of the replicates, and store their draws."""
    settings, index = job.settings, int(job.wildcards["chunk"]) - 1
    study = simulation_named(str(settings.reproduce))
    chunk = run_chunk(study, settings.seed, settings.quick, index, job.details["chunks"])
    with atomic(job.output("draws")) as scratch:
        np.savez(scratch, *chunk.values(), keys=np.array(list(chunk), dtype=str))
