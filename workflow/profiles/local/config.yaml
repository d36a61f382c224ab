# One machine. Snakemake's default scheduler solves a linear programme at each step, which takes
# longer than these jobs gain from it.
executor: local
scheduler: greedy
rerun-incomplete: true
