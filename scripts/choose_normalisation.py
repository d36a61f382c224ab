from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.choose import choose

    choose(
        job.input("raw"),
        job.params.normalise,
        job.params.validate,
        job.params.seed,
        job.output("table"),
        job.output("choice"),
    )
