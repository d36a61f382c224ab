from arrayvar.jobs.script import run_script
from arrayvar.stages.provenance import run

run_script(run, globals()["snakemake"])
