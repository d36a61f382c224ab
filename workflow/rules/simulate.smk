rule simulate:
    output:
        draws=out("work/draws/{chunk}.npz"),
        notes=notes("simulate-{chunk}"),
    log:
        log_of("simulate-{chunk}"),
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=0),
        runtime=minutes(expected=PLAN.minutes / PLAN.chunks),
    params:
        reproduce=setting("reproduce"),
        quick=setting("quick"),
        seed=setting("seed"),
        chunks=PLAN.chunks,
        code=fingerprint("stages.simulate"),
    message:
        "Simulating, part {wildcards.chunk}"
    script:
        "../../scripts/simulate.py"


rule summarise:
    input:
        draws=expand(out("work/draws/{chunk}.npz"), chunk=range(1, PLAN.chunks + 1)),
        provenance=out("provenance.json"),
    output:
        comparison=out("comparison.tsv"),
        reproduction=out("reproduction.json"),
        figures=figure_folder("paper"),
        page=main_report(),
        summary=out("summary.json"),
        notes=notes("summarise"),
    log:
        log_of("summarise"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=0),
        runtime=minutes(),
    params:
        reproduce=setting("reproduce"),
        quick=setting("quick"),
        code=fingerprint("stages.simulate", "stages.reproduce"),
    message:
        "Making the paper's tables and figures"
    script:
        "../../scripts/summarise.py"
