from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.provenance import provenance

    provenance(job.params.configuration, job.params.paths, job.output("record"))
