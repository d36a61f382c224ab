from arrayvar.jobs.script import run_script
from arrayvar.stages.combine import run

run_script(run, globals()["snakemake"])
