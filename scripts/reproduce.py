from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.papers.registry import analysis_named
    from arrayvar.stages.reproduce import write_reproduction

    reproduce = analysis_named(job.params.configuration["reproduce"])
    write_reproduction(reproduce(job.folder, job.params.configuration), job.folder)
