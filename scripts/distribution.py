from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.distribution import distribution

    distribution(
        job.input("aggregated"),
        job.params.model,
        job.params.covariate,
        job.input("variance").parent,
        job.params.distribution,
        job.params.seed,
        job.output("summary").parent,
    )
