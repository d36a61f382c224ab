from arrayvar.stages.job import running

with running(globals()["snakemake"]) as job:
    from arrayvar.stages.chosen import with_chosen_method
    from arrayvar.stages.normalise import normalise_chunk

    settings = with_chosen_method(job.params.normalise, job.inputs("choice"))
    index = int(job.wildcards.chunk) - 1
    normalise_chunk(job.input("raw"), settings, index, job.params.chunks, job.output("part"))
