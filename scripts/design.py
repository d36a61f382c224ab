from arrayvar.jobs.script import run_script
from arrayvar.stages.design import run

run_script(run, globals()["snakemake"])
