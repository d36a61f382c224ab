# The summary lists further files, since it depends on the data whether they can be made.
rule exports:
    input:
        due("exports"),
        aggregated=result("data/aggregated.h5ad"),
        selection=result("selection/summary.json"),
        tables=each("selection/{contrast}.tsv"),
    output:
        expression=result("data/expression.tsv.gz"),
        summary=result("data/exports.json"),
    log:
        result("logs/exports.log"),
    priority: 3
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("model", "contrasts", "exports"),
    message:
        "Exporting the matrix and the ranked lists"
    script:
        "../../scripts/exports.py"


rule workbook:
    input:
        due("workbook"),
        analysis=ANALYSIS,
    output:
        workbook=result("results.xlsx"),
    log:
        result("logs/workbook.log"),
    priority: 3
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses("gene_sets.files"),
    message:
        "Writing the workbook"
    script:
        "../../scripts/workbook.py"
