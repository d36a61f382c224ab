rule provenance:
    input:
        due("provenance"),
        results=results_so_far(),
    output:
        record=result("provenance.json"),
    log:
        result("logs/provenance.log"),
    group:
        ANALYSE
    conda:
        ENVIRONMENT
    resources:
        **needs(copies=0),
    params:
        uses(EVERY_SETTING, files=CHAIN.user_files_so_far()),
    message:
        "Recording versions and checksums"
    script:
        "../../scripts/provenance.py"
