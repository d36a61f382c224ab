rule select:
    input:
        aggregated=rules.aggregate.output.aggregated,
        variance=rules.compare_variances.output.summary,
        fits=each_method("variance/{method}/fit.json"),
        distribution=(
            rules.distribution.output.summary if CONFIG["distribution"]["calibrate_t"] else []
        ),
    output:
        tables=[out(f"selection/{stem}.tsv") for stem in PLAN.contrast_stems],
        counts=out("selection/counts.tsv"),
        summary=out("selection/summary.json"),
        notes=notes("select"),
    log:
        log_of("select"),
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
        contrasts=setting("contrasts"),
        covariate=covariate_settings,
        select=setting("select"),
        seed=setting("seed"),
        code=fingerprint("stages.select"),
    message:
        "Selecting genes"
    script:
        "../../scripts/select_genes.py"


rule power:
    input:
        aggregated=rules.aggregate.output.aggregated,
        variance=rules.compare_variances.output.summary,
        fits=each_method("variance/{method}/fit.json"),
        tables=rules.select.output.tables,
        selection=rules.select.output.summary,
    output:
        power=out("power/power.tsv"),
        planning=out("power/planning.tsv"),
        summary=out("power/summary.json"),
        notes=notes("power"),
    log:
        log_of("power"),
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
        contrasts=setting("contrasts"),
        power=setting("power"),
        seed=setting("seed"),
        code=fingerprint("stages.power"),
    message:
        "Comparing power"
    script:
        "../../scripts/power.py"
