from arrayvar.jobs.script import run_script
from arrayvar.stages.normalise import run_chunk

run_script(run_chunk, globals()["snakemake"])
