rule select:
    input:
        due("select"),
        aggregated=result("data/aggregated.h5ad"),
        variance=result("variance/summary.json"),
        fits=each("variance/{method}/fit.json"),
        distribution=(
            [result("distribution/summary.json")] if PLAN.config.distribution.calibrate_t else []
        ),
    output:
        tables=each("selection/{contrast}.tsv"),
        counts=result("selection/counts.tsv"),
        calibration=result("selection/calibration.tsv"),
        summary=result("selection/summary.json"),
    log:
        result("logs/select.log"),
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
            "contrasts",
            "variance.covariate",
            "variance.strata",
            "variance.earlier",
            "variance.earlier_samples",
            "select",
            "seed",
            files=PLAN.earlier_files,
            batches=[Path(path).name for path in PLAN.config.variance.earlier_paths],
        ),
    message:
        "Selecting genes"
    script:
        "../../scripts/select_genes.py"
