from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.simulate import simulate

    index = int(job.wildcards.chunk) - 1
    simulate(
        job.params.reproduce,
        job.params.seed,
        job.params.quick,
        index,
        job.params.chunks,
        job.output("draws"),
    )
