from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.report import report

    report(job.folder, job.params.configuration, job.inputs("notes"))
