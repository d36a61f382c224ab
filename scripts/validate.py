from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.validate import validate

    validate(
        job.input("normalised"), job.params.validate, job.params.seed, job.output("summary").parent
    )
