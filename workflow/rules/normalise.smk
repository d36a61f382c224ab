CHOICE = [result("validation/choice.json")] if PLAN.config.normalise.method == "best" else []


if PLAN.config.validate.candidates:

    rule choose_normalisation:
        input:
            due("choose_normalisation"),
            raw=result("work/raw.h5ad"),
        output:
            table=result("validation/candidates.tsv"),
            choice=result("validation/choice.json"),
        log:
            result("logs/choose_normalisation.log"),
        group:
            PREPARE
        conda:
            ENVIRONMENT
        resources:
            **needs(copies=10),
        params:
            uses("normalise", "validate", "seed"),
        message:
            "Comparing normalisations"
        script:
            "../../scripts/choose_normalisation.py"


if PLAN.chunks > 1:

    rule normalise_arrays:
        input:
            due("normalise_arrays-{chunk}"),
            raw=result("work/raw.h5ad"),
            choice=CHOICE,
        output:
            part=result("work/normalised/{chunk}.h5ad"),
        log:
            result("logs/normalise_arrays-{chunk}.log"),
        priority: 5
        conda:
            ENVIRONMENT
        resources:
            **needs(copies=3),
        params:
            uses("normalise", chunks=PLAN.chunks),
        message:
            "Normalising, part {wildcards.chunk}"
        script:
            "../../scripts/normalise_arrays.py"


rule normalise:
    input:
        due("normalise"),
        raw=result("work/raw.h5ad"),
        choice=CHOICE,
        parts=each("work/normalised/{chunk}.h5ad") if PLAN.chunks > 1 else [],
    output:
        normalised=result("data/normalised.h5ad"),
        removed=result("data/removed.tsv"),
    log:
        result("logs/normalise.log"),
    priority: 5
    group:
        PREPARE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("normalise"),
    message:
        "Normalising"
    script:
        "../../scripts/normalise.py"


rule aggregate:
    input:
        due("aggregate"),
        normalised=result("data/normalised.h5ad"),
    output:
        aggregated=result("data/aggregated.h5ad"),
    log:
        result("logs/aggregate.log"),
    priority: 5
    group:
        PREPARE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("aggregate"),
    message:
        "Pooling replicate spots and technical replicates"
    script:
        "../../scripts/aggregate.py"
