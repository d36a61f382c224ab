rule figures:
    input:
        analysis_outputs(),
    output:
        figures=figure_folder("results"),
        notes=notes("figures"),
    log:
        log_of("figures"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        configuration=configuration,
        code=fingerprint("stages.figures"),
    message:
        "Drawing the figures"
    script:
        "../../scripts/figures.py"


rule reproduce:
    input:
        analysis_outputs(),
    output:
        comparison=out("comparison.tsv"),
        summary=out("reproduction.json"),
        figures=figure_folder("paper"),
        notes=notes("reproduce"),
    log:
        log_of("reproduce"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        configuration=configuration,
        code=fingerprint("papers.registry", "stages.reproduce"),
    message:
        "Making the paper's tables and figures"
    script:
        "../../scripts/reproduce.py"


rule workbook:
    input:
        analysis_outputs(),
        rules.quality.output.arrays,
    output:
        workbook=out("results.xlsx"),
        notes=notes("workbook"),
    log:
        log_of("workbook"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=8),
        runtime=minutes(),
    params:
        code=fingerprint("stages.workbook"),
    message:
        "Writing the workbook"
    script:
        "../../scripts/workbook.py"


rule report:
    input:
        analysis=analysis_outputs(),
        quality=[rules.quality.output.summary, rules.quality.output.figures],
        figures=rules.figures.output.figures,
        paper=rules.reproduce.output.summary if CONFIG["reproduce"] else [],
        provenance=out("provenance.json"),
        workbook=out("results.xlsx"),
        notes=all_notes(),
    output:
        page=main_report(),
        summary=out("summary.json"),
        notes=notes("report"),
    log:
        log_of("report"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=3),
        runtime=minutes(),
    params:
        configuration=configuration,
        code=fingerprint("stages.report"),
    message:
        "Writing the report"
    script:
        "../../scripts/report.py"
