rule read_files:
    input:
        files=user_files,
    output:
        notes=notes("read_files-{chunk}"),
    log:
        log_of("read_files-{chunk}"),
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=0.5),
        runtime=minutes(),
    params:
        sources=sources_of_chunk,
        stamps=stamps,
        data=setting("data"),
        code=fingerprint("stages.read"),
    message:
        "Reading files, part {wildcards.chunk}"
    script:
        "../../scripts/read_files.py"


rule read:
    input:
        files=user_files,
        parts=numbered(notes("read_files-{chunk}")) if PLAN.sources else [],
    output:
        raw=out("work/raw.h5ad"),
        notes=notes("read"),
    log:
        log_of("read"),
    group:
        short_job("prepare")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=7),
        runtime=minutes(),
    params:
        stamps=stamps,
        samples=setting("samples"),
        data=setting("data"),
        code=fingerprint("stages.read"),
    message:
        "Reading the arrays"
    script:
        "../../scripts/read.py"
