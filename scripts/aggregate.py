from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.aggregate import aggregate

    aggregate(job.input("normalised"), job.params.aggregate, job.output("aggregated"))
