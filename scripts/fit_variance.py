from arrayvar.jobs.script import run_script
from arrayvar.stages.variance import run

run_script(run, globals()["snakemake"])
