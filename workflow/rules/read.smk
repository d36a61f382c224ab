IN_PARTS = PLAN.chunks > 1 and bool(PLAN.sources)


if IN_PARTS:

    # The parsed arrays go to a cache that outlives a change of the sheet.
    rule read_files:
        input:
            due("read_files-{chunk}"),
        output:
            done=touch(result("work/parsed/{chunk}.done")),
        log:
            result("logs/read_files-{chunk}.log"),
        conda:
            ENVIRONMENT
        resources:
            **needs(copies=0.5),
        params:
            uses(
                "data",
                files=lambda job: PLAN.files_of(int(job["chunk"]) - 1),
                sources=lambda job: PLAN.sources_of(int(job["chunk"]) - 1),
            ),
        message:
            "Reading files, part {wildcards.chunk}"
        script:
            "../../scripts/read_files.py"


rule read:
    input:
        due("read"),
        parts=each("work/parsed/{chunk}.done") if IN_PARTS else [],
    output:
        raw=result("work/raw.h5ad"),
    log:
        result("logs/read.log"),
    priority: 5
    group:
        PREPARE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=7),
    params:
        uses("samples", "data", files=PLAN.files, groups=PLAN.groups),
    message:
        "Reading the arrays"
    script:
        "../../scripts/read.py"
