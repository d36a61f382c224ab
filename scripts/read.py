from arrayvar.jobs.script import run_script
from arrayvar.stages.read import run

run_script(run, globals()["snakemake"])
