from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.reproduce import reproduction_report, write_reproduction
    from arrayvar.stages.simulate import summarise

    write_reproduction(
        summarise(job.params.reproduce, job.params.quick, job.inputs("draws")), job.folder
    )
    reproduction_report(job.folder)
