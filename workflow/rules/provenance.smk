rule provenance:
    input:
        files=user_files,
    output:
        record=out("provenance.json"),
        notes=notes("provenance"),
    log:
        log_of("provenance"),
    group:
        short_job("analyse")
    conda:
        "../../envs/arrayvar.yaml"
    threads: 1
    resources:
        mem_mb=memory(copies=0),
        runtime=minutes(),
    params:
        configuration=configuration,
        paths=user_paths,
        stamps=stamps,
        code=fingerprint("stages.provenance"),
    message:
        "Recording versions and checksums"
    script:
        "../../scripts/provenance.py"
