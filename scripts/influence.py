from arrayvar.jobs.script import run_script
from arrayvar.stages.quality import run_influence

run_script(run_influence, globals()["snakemake"])
