rule validate:
    input:
        normalised=rules.normalise.output.normalised,
    output:
        tests=out("validation/tests.tsv"),
        summary=out("validation/summary.json"),
        notes=notes("validate"),
    log:
        log_of("validate"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=6),
        runtime=minutes(),
    params:
        validate=setting("validate"),
        seed=setting("seed"),
        code=fingerprint("stages.validate"),
    message:
        "Testing each array's normalisation"
    script:
        "../../scripts/validate.py"


rule quality:
    input:
        raw=rules.read.output.raw,
        normalised=rules.normalise.output.normalised,
    output:
        arrays=out("quality/arrays.tsv"),
        summary=out("quality/summary.json"),
        figures=figure_folder("quality"),
        notes=notes("quality"),
    log:
        log_of("quality"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        code=fingerprint("stages.quality"),
    message:
        "Checking the quality of the arrays"
    script:
        "../../scripts/quality.py"


rule normalised:
    input:
        rules.normalise.output.normalised,
        rules.quality.output.summary,
    localrule: True
    message:
        "Finished"
