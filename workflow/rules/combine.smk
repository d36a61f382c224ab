from arrayvar.combine.runs import refuse_as_output

try:
    refuse_as_output(Path(result("")), PLAN.config.combine.runs)
except InputError as error:
    raise WorkflowError(str(error)) from None


rule combine:
    input:
        due("combine"),
    output:
        genes=each("selection/{contrast}.tsv"),
        summary=result("selection/summary.json"),
        runs=result("combination/runs.tsv"),
        agreement=result("combination/agreement.tsv"),
        combination=result("combination/summary.json"),
    log:
        result("logs/combine.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=4),
    params:
        uses(
            "combine.match",
            "combine.fit_scales",
            "select.fdr",
            "select.min_fold_change",
            questions=PLAN.questions,
            files=PLAN.shared_files,
        ),
    message:
        "Combining the runs"
    script:
        "../../scripts/combine.py"


include: "provenance.smk"


rule report_combination:
    input:
        due("report_combination"),
        results=results_so_far(),
    output:
        page=report(result("report.html"), category="Report", labels={"page": "The combined runs"}),
        summary=result("summary.json"),
        figures=result("figures/results/index.json"),
        workbook=result("results.xlsx"),
    log:
        result("logs/report_combination.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=4),
    params:
        uses(),
    message:
        "Writing the report"
    script:
        "../../scripts/report_combination.py"
