from arrayvar.jobs.script import run_script
from arrayvar.stages.read import run_chunk

run_script(run_chunk, globals()["snakemake"])
