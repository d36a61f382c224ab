from arrayvar.jobs.script import run_script
from arrayvar.stages.variance import run_comparison

run_script(run_comparison, globals()["snakemake"])
