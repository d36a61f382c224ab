rule design:
    input:
        due("design"),
        aggregated=result("data/aggregated.h5ad"),
    output:
        summary=result("design/summary.json"),
        factors=result("design/hidden_factors.tsv"),
    log:
        result("logs/design.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("model", "contrasts"),
    message:
        "Looking for hidden batches"
    script:
        "../../scripts/design.py"
