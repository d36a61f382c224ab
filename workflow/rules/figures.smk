ANALYSIS = results_so_far()

# What each gallery is drawn from. The slowest start as soon as they can, to keep a second core busy.
GALLERIES = {
    "checks": ANALYSIS,
    "design": ANALYSIS,
    "gene_sets": ANALYSIS,
    "genes": results_of("normalise", "aggregate", "select"),
    "power": ANALYSIS,
    "variance": results_of(
        "normalise", "aggregate", "fit_variance", "compare_variances", "distribution"
    ),
}
CHAIN.wildcards["gallery"] = list(GALLERIES)


rule figures:
    input:
        due("figures-{gallery}"),
        results=lambda wildcards: GALLERIES[wildcards["gallery"]],
    output:
        figures=result("work/figures/{gallery}/index.json"),
    log:
        result("logs/figures-{gallery}.log"),
    priority: 2
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(),
    params:
        uses(EVERY_SETTING),
    message:
        "Drawing the figures: {wildcards.gallery}"
    script:
        "../../scripts/figures.py"


if PLAN.config.reproduce:

    rule reproduce:
        input:
            due("reproduce"),
            analysis=ANALYSIS,
        output:
            comparison=result("comparison.tsv"),
            summary=result("reproduction.json"),
            figures=result("figures/paper/index.json"),
        log:
            result("logs/reproduce.log"),
        priority: 3
        group:
            ANALYSE
        conda:
            ENVIRONMENT
        resources:
            **needs(),
        params:
            uses(EVERY_SETTING),
        message:
            "Making the paper's tables and figures"
        script:
            "../../scripts/reproduce.py"
