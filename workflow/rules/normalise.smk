rule choose_normalisation:
    input:
        raw=rules.read.output.raw,
    output:
        table=out("validation/candidates.tsv"),
        choice=out("validation/choice.json"),
        notes=notes("choose_normalisation"),
    log:
        log_of("choose_normalisation"),
    group:
        short_job("prepare")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=10),
        runtime=minutes(),
    params:
        normalise=setting("normalise"),
        validate=setting("validate"),
        seed=setting("seed"),
        code=fingerprint("stages.choose"),
    message:
        "Comparing normalisations"
    script:
        "../../scripts/choose_normalisation.py"


rule normalise_arrays:
    input:
        raw=rules.read.output.raw,
        choice=chosen_normalisation(),
    output:
        part=out("work/normalised/{chunk}.h5ad"),
        notes=notes("normalise_arrays-{chunk}"),
    log:
        log_of("normalise_arrays-{chunk}"),
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=3),
        runtime=minutes(),
    params:
        normalise=setting("normalise"),
        chunks=PLAN.chunks,
        code=fingerprint("stages.normalise"),
    message:
        "Normalising, part {wildcards.chunk}"
    script:
        "../../scripts/normalise_arrays.py"


rule normalise:
    input:
        raw=rules.read.output.raw,
        choice=chosen_normalisation(),
        parts=numbered(out("work/normalised/{chunk}.h5ad")),
    output:
        normalised=out("data/normalised.h5ad"),
        removed=out("data/removed.tsv"),
        notes=notes("normalise"),
    log:
        log_of("normalise"),
    group:
        short_job("prepare")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        normalise=setting("normalise"),
        code=fingerprint("stages.normalise"),
    message:
        "Normalising"
    script:
        "../../scripts/normalise.py"


rule aggregate:
    input:
        normalised=rules.normalise.output.normalised,
    output:
        aggregated=out("data/aggregated.h5ad"),
        notes=notes("aggregate"),
    log:
        log_of("aggregate"),
    group:
        short_job("prepare")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        aggregate=setting("aggregate"),
        code=fingerprint("stages.aggregate"),
    message:
        "Pooling replicate spots and technical replicates"
    script:
        "../../scripts/aggregate.py"
