from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.provenance import provenance

    provenance(job.params.configuration, job.inputs("files"), job.output("record"))
