from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.io.sources import Source
    from arrayvar.stages.read import read_files

    sources = [Source(**source) for source in job.params.sources]
    read_files(sources, job.params.data, job.folder / "work" / "parsed", job.params.code)
