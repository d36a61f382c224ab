from arrayvar.jobs.script import run_script
from arrayvar.stages.report import run_gallery

run_script(run_gallery, globals()["snakemake"])
