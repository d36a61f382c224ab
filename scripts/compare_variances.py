from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.compare import compare
    from arrayvar.stages.stale import remove_stale

    compare(job.inputs("scores"), job.params.use, job.params.left_out, job.output("summary").parent)
    remove_stale(job.folder, "variance", job.inputs("fits") + job.inputs("curves"))
