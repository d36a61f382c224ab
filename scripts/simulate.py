from arrayvar.jobs.script import run_script
from arrayvar.stages.papers import run_simulation

run_script(run_simulation, globals()["snakemake"])
