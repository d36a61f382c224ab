rule fit_variance:
    input:
        due("fit_variance-{method}"),
        aggregated=result("data/aggregated.h5ad"),
        normalised=result("data/normalised.h5ad"),
    output:
        fit=result("variance/{method}/fit.json"),
        curve=result("variance/{method}/curve.tsv"),
        score=result("work/scores/{method}.json"),
    log:
        result("logs/fit_variance-{method}.log"),
    priority: 4
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses(
            "model",
            "variance.covariate",
            "variance.strata",
            "seed",
            request=lambda job: PLAN.methods[job["method"]],
        ),
    message:
        "Fitting the variance function: {wildcards.method}"
    script:
        "../../scripts/fit_variance.py"


rule compare_variances:
    input:
        due("compare_variances"),
        scores=each("work/scores/{method}.json"),
    output:
        summary=result("variance/summary.json"),
        scores=result("variance/scores.tsv"),
    log:
        result("logs/compare_variances.log"),
    priority: 4
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=0),
    params:
        uses("variance.use", left_out=PLAN.left_out),
    message:
        "Comparing the variance methods"
    script:
        "../../scripts/compare_variances.py"


rule distribution:
    input:
        due("distribution"),
        aggregated=result("data/aggregated.h5ad"),
        variance=result("variance/summary.json"),
        fits=each("variance/{method}/fit.json"),
    output:
        quantiles=result("distribution/quantiles.tsv"),
        summary=result("distribution/summary.json"),
    log:
        result("logs/distribution.log"),
    priority: 3
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("model", "variance.covariate", "variance.strata", "distribution", "seed"),
    message:
        "Estimating the distribution of errors"
    script:
        "../../scripts/distribution.py"
