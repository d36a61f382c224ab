rule power:
    input:
        due("power"),
        aggregated=result("data/aggregated.h5ad"),
        selection=result("selection/summary.json"),
        tables=each("selection/{contrast}.tsv"),
        calibration=result("selection/calibration.tsv"),
    output:
        power=result("power/power.tsv"),
        planning=result("power/planning.tsv"),
        confirmation=result("power/confirmation.tsv"),
        summary=result("power/summary.json"),
    log:
        result("logs/power.log"),
    priority: 3
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("model", "contrasts", "power", "seed"),
    message:
        "Comparing power"
    script:
        "../../scripts/power.py"
