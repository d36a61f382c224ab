from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.config.methods import Request
    from arrayvar.stages.model import load_model, replicates_of
    from arrayvar.stages.variance import fit_variance

    model = load_model(job.input("aggregated"), job.params.model)
    data = replicates_of(model, job.params.covariate, job.input("normalised"))
    fit_variance(
        data,
        Request(**job.params.request),
        job.params.seed,
        job.output("fit").parent,
        job.output("score"),
    )
