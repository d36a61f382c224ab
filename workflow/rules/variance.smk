rule fit_variance:
    input:
        aggregated=rules.aggregate.output.aggregated,
        normalised=rules.normalise.output.normalised,
    output:
        fit=out("variance/{method}/fit.json"),
        curve=out("variance/{method}/curve.tsv"),
        score=out("work/scores/{method}.json"),
        notes=notes("fit_variance-{method}"),
    log:
        log_of("fit_variance-{method}"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        request=request_of_method,
        model=setting("model"),
        covariate=covariate_settings,
        seed=setting("seed"),
        code=fingerprint("stages.variance"),
    message:
        "Fitting the variance function: {wildcards.method}"
    script:
        "../../scripts/fit_variance.py"


rule compare_variances:
    input:
        fits=each_method("variance/{method}/fit.json"),
        curves=each_method("variance/{method}/curve.tsv"),
        scores=each_method("work/scores/{method}.json"),
    output:
        summary=out("variance/summary.json"),
        scores=out("variance/scores.tsv"),
        notes=notes("compare_variances"),
    log:
        log_of("compare_variances"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=0),
        runtime=minutes(),
    params:
        use=CONFIG["variance"]["use"],
        left_out=PLAN.left_out,
        code=fingerprint("stages.compare"),
    message:
        "Comparing the variance methods"
    script:
        "../../scripts/compare_variances.py"


rule distribution:
    input:
        aggregated=rules.aggregate.output.aggregated,
        variance=rules.compare_variances.output.summary,
        fits=each_method("variance/{method}/fit.json"),
    output:
        quantiles=out("distribution/quantiles.tsv"),
        summary=out("distribution/summary.json"),
        notes=notes("distribution"),
    log:
        log_of("distribution"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        model=setting("model"),
        covariate=covariate_settings,
        distribution=setting("distribution"),
        seed=setting("seed"),
        code=fingerprint("stages.distribution"),
    message:
        "Estimating the distribution of errors"
    script:
        "../../scripts/distribution.py"
