from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.chosen import with_chosen_method
    from arrayvar.stages.normalise import normalise

    settings = with_chosen_method(job.params.normalise, job.inputs("choice"))
    normalise(
        job.input("raw"),
        job.inputs("parts"),
        settings,
        job.output("normalised"),
        job.output("removed"),
    )
