# Slurm, through Snakemake's plugin. Copy this folder to add your site's settings.
executor: slurm
jobs: 100
# The most cores that one job, or one group of short jobs, asks for.
cores: 2
scheduler: greedy
# Each retry asks for more memory and time.
retries: 2
rerun-incomplete: true
latency-wait: 60
# Unlike sacct, squeue works on clusters that keep no accounts.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# To name an account or partition, remove slurm-no-account and fill in these lines.
slurm-no-account: true
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
