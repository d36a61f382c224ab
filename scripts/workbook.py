from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.workbook import workbook

    workbook(job.folder)
