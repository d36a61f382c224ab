rule simulate:
    input:
        due("simulate-{chunk}"),
    output:
        draws=result("work/draws/{chunk}.npz"),
    log:
        result("logs/simulate-{chunk}.log"),
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=0, minutes=PLAN.minutes / PLAN.chunks),
    params:
        uses("reproduce", "quick", "seed", chunks=PLAN.chunks),
    message:
        "Simulating, part {wildcards.chunk}"
    script:
        "../../scripts/simulate.py"


include: "provenance.smk"


rule summarise:
    input:
        due("summarise"),
        draws=each("work/draws/{chunk}.npz"),
        provenance=result("provenance.json"),
    output:
        comparison=result("comparison.tsv"),
        reproduction=result("reproduction.json"),
        figures=result("figures/paper/index.json"),
        page=report(result("report.html"), category="Report", labels={"page": "The whole study"}),
        summary=result("summary.json"),
        archive=report(
            directory(result("work/archive")),
            patterns=["{part}/{figure}.png"],
            category="{part}",
            labels={"figure": "{figure}"},
        ),
    log:
        result("logs/summarise.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=0),
    params:
        uses("reproduce", "quick"),
    message:
        "Making the paper's tables and figures"
    script:
        "../../scripts/summarise.py"
