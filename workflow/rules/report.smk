rule report:
    input:
        due("report"),
        results=results_so_far(),
        galleries=each("work/figures/{gallery}/index.json"),
    output:
        page=report(result("report.html"), category="Report", labels={"page": "The whole study"}),
        summary=result("summary.json"),
        figures=result("figures/results/index.json"),
        archive=report(
            directory(result("work/archive")),
            patterns=["{part}/{figure}.png"],
            category="{part}",
            labels={"figure": "{figure}"},
        ),
    log:
        result("logs/report.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=3),
    params:
        uses(EVERY_SETTING),
    message:
        "Writing the report"
    script:
        "../../scripts/report.py"
