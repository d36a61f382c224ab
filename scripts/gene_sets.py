from arrayvar.jobs.script import run_script
from arrayvar.stages.gene_sets import run

run_script(run, globals()["snakemake"])
