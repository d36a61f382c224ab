if PLAN.config.gene_sets.files:

    rule gene_sets:
        input:
            due("gene_sets"),
            aggregated=result("data/aggregated.h5ad"),
            selection=result("selection/summary.json"),
            tables=each("selection/{contrast}.tsv"),
        output:
            tables=each("gene_sets/{contrast}.tsv"),
            summary=result("gene_sets/summary.json"),
        log:
            result("logs/gene_sets.log"),
        priority: 3
        group:
            ANALYSE
        conda:
            ENVIRONMENT
        resources:
            **needs(),
        params:
            uses("model", "contrasts", "gene_sets", "select.fdr", files=PLAN.config.gene_sets.files),
        message:
            "Testing gene sets"
        script:
            "../../scripts/gene_sets.py"
