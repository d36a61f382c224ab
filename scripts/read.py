from pathlib import Path

from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.read import assemble

    sheet = Path(job.params.samples) if job.params.samples else None
    assemble(
        sheet, job.params.data, job.folder / "work" / "parsed", job.params.code, job.output("raw")
    )
