from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.power import power

    power(
        job.input("aggregated"),
        job.params.model,
        job.params.contrasts,
        job.input("variance").parent,
        job.input("selection").parent,
        job.params.power,
        job.params.seed,
        job.output("summary").parent,
    )
