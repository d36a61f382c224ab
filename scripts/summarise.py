from arrayvar.jobs.script import run_script
from arrayvar.stages.papers import run_summary

run_script(run_summary, globals()["snakemake"])
