from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.quality import quality

    quality(
        job.input("raw"),
        job.input("normalised"),
        job.output("summary").parent,
        job.output("figures"),
    )
