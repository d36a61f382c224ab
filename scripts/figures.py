from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.figures import figures

    figures(job.folder, job.params.configuration, job.output("figures"))
