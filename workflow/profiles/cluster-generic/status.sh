#!/bin/sh
# Usage: status.sh JOB. Prints running, success or failed.

if ! state=$(squeue --noheader --states=all --format=%T --jobs="$1" 2>&1); then
    case $state in
        *"Invalid job id"*) state= ;;
        # The controller is busy, which says nothing of the job.
        *) state=PENDING ;;
    esac
fi
# The queue forgets a job some minutes after it ends.
[ -n "$state" ] || state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$1" 2>/dev/null)

case $state in
    COMPLETED*) echo success ;;
    "" | BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*)
        echo failed ;;
    *) echo running ;;
esac
