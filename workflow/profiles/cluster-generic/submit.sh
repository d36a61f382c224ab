#!/bin/sh
# Usage: submit.sh JOBSCRIPT. Prints the job's identifier.
set -eu

# Snakemake puts the job's needs in a JSON comment of the script.
need() {
    sed -n "s/^# properties = .*\"$1\": \([0-9][0-9]*\).*/\1/p" "$2"
}

mkdir -p .snakemake/cluster-logs
# Add your site's --account and --partition here.
job=$(sbatch --parsable --job-name=arrayvar --output=.snakemake/cluster-logs/%j.log \
    --cpus-per-task="$(need threads "$1")" --mem="$(need mem_mb "$1")" \
    --time="$(need runtime "$1")" "$1")
echo "${job%%;*}"
