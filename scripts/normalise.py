from arrayvar.jobs.script import run_script
from arrayvar.stages.normalise import run

run_script(run, globals()["snakemake"])
