from arrayvar.jobs.script import run_script
from arrayvar.stages.quality import run

run_script(run, globals()["snakemake"])
