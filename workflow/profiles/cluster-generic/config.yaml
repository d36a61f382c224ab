# Any scheduler, through the three scripts in this folder. They are written for Slurm: copy the
# folder and adapt them.
executor: cluster-generic
cluster-generic-submit-cmd: submit.sh
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: cancel.sh
jobs: 100
# The most cores that one job, or one group of short jobs, asks for.
cores: 2
scheduler: greedy
# Each retry asks for more memory and time.
retries: 2
rerun-incomplete: true
latency-wait: 60
max-status-checks-per-second: 2
