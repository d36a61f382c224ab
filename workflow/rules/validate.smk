rule validate:
    input:
        due("validate"),
        normalised=result("data/normalised.h5ad"),
    output:
        tests=result("validation/tests.tsv"),
        summary=result("validation/summary.json"),
    log:
        result("logs/validate.log"),
    priority: 1
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=6),
    params:
        uses("validate"),
    message:
        "Testing each array's normalisation"
    script:
        "../../scripts/validate.py"


rule quality:
    input:
        due("quality"),
        raw=result("work/raw.h5ad"),
        normalised=result("data/normalised.h5ad"),
        tests=result("validation/tests.tsv"),
    output:
        arrays=result("quality/arrays.tsv"),
        components=result("quality/components.tsv"),
        summary=result("quality/summary.json"),
        figures=result("figures/quality/index.json"),
    log:
        result("logs/quality.log"),
    priority: 1
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("validate.level", "model.formula"),
    message:
        "Checking the quality of the arrays"
    script:
        "../../scripts/quality.py"


rule influence:
    input:
        due("influence"),
        aggregated=result("data/aggregated.h5ad"),
        variance=result("variance/summary.json"),
        fits=each("variance/{method}/fit.json"),
        normalised=result("data/normalised.h5ad"),
        quality=result("quality/summary.json"),
        selection=result("selection/summary.json"),
        design=result("design/summary.json"),
    output:
        influence=result("quality/influence.tsv"),
        other_models=result("design/other_models.tsv"),
    log:
        result("logs/influence.log"),
    priority: 1
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses(
            "model",
            "contrasts",
            "variance.covariate",
            "variance.strata",
            "variance.earlier",
            "variance.earlier_samples",
            "select",
            files=PLAN.earlier_files,
        ),
    message:
        "Selecting genes without each flagged array"
    script:
        "../../scripts/influence.py"


rule normalised:
    input:
        result("quality/summary.json"),
    localrule: True
    message:
        "Finished"
