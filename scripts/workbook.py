from arrayvar.jobs.script import run_script
from arrayvar.stages.exports import run_workbook

run_script(run_workbook, globals()["snakemake"])
