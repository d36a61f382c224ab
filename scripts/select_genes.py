from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.select import select
    from arrayvar.stages.stale import remove_stale

    select(
        job.input("aggregated"),
        job.params.model,
        job.params.contrasts,
        job.params.covariate,
        job.input("variance").parent,
        job.params.select,
        job.params.seed,
        job.output("summary").parent,
        job.input("distribution").parent if job.inputs("distribution") else None,
    )
    remove_stale(job.folder, "selection", job.outputs("tables"))
