from arrayvar.jobs.script import run_script
from arrayvar.stages.validate import run_choice

run_script(run_choice, globals()["snakemake"])
