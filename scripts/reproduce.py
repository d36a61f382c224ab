from arrayvar.jobs.script import run_script
from arrayvar.stages.papers import run_analysis

run_script(run_analysis, globals()["snakemake"])
