from arrayvar.jobs.script import run_script
from arrayvar.stages.combine import run_report

run_script(run_report, globals()["snakemake"])
