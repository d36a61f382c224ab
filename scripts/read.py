from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.read import assemble

    sheet = job.input("sheet") if job.inputs("sheet") else None
    assemble(
        sheet, job.params.data, job.folder / "work" / "parsed", job.params.code, job.output("raw")
    )
