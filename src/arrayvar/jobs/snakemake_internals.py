"""Every use of a private part of Snakemake or its plugins.

Left alone, Snakemake answers SIGTERM by waiting for every job. On an interrupt it misses the
cluster jobs whose state it is just then asking for, and waits out its pause between polls.

Those are jobs that Slurm purged between two polls, jobs that sacct calls `CANCELLED by <user>`,
preempted jobs that are not requeued, and every job of a poll in which Slurm did not answer.
"""

from __future__ import annotations

import os
import signal
import subprocess
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from typing import Any

from arrayvar.errors import InputError
from arrayvar.locations import PROFILES


@contextmanager
def replaced(owner: object, name: str, substitute: Any) -> Iterator[None]:
    """Set an attribute of a class or module for the length of the block."""
    usual = getattr(owner, name)
    setattr(owner, name, substitute)
    try:
        yield
    finally:
        setattr(owner, name, usual)


# How long to wait for submissions that are under way, so that those jobs are cancelled too.
_SUBMISSION_SECONDS = 10
# How long the scheduler has to accept the cancellation. The two together stay under 30 seconds.
_CANCEL_SECONDS = 15


@contextmanager
def stopping_on_signals(before_exit: Callable[[], None]) -> Iterator[None]:
    """Have a signal cancel the run's cluster jobs, call `before_exit` and end the process.

    Jobs on this machine end with the process, and the kernel frees the folder's lock.
    """
    from snakemake.scheduling.job_scheduler import JobScheduler
    from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

    usual_schedule, usual_report = JobScheduler.schedule, RemoteExecutor.report_job_submission
    # By job and attempt: the executor, and its record of the submission.
    submitted: dict[tuple[Any, int], tuple[Any, Any]] = {}
    stopping = threading.Lock()

    def report(executor: Any, record: Any, *args: Any, **kwargs: Any) -> None:
        submitted[record.job, record.job.attempt] = executor, record
        usual_report(executor, record, *args, **kwargs)

    def stop(scheduler: Any, number: int) -> None:
        try:
            _cancel_jobs(scheduler, submitted)
            before_exit()
        finally:
            os._exit(128 + number)

    def schedule(scheduler: Any) -> Any:
        def handle(number: int, _: Any) -> None:
            # In a thread, as the signal may have cut into a submission.
            if stopping.acquire(blocking=False):
                threading.Thread(target=stop, args=(scheduler, number)).start()

        for number in _signals(scheduler.workflow.local_exec):
            signal.signal(number, handle)
        succeeded = usual_schedule(scheduler)
        # If a signal came, its thread ends the process.
        with stopping:
            return succeeded

    with (
        replaced(JobScheduler, "schedule", schedule),
        replaced(RemoteExecutor, "report_job_submission", report),
    ):
        yield


def _signals(local: bool) -> list[int]:
    if threading.current_thread() is not threading.main_thread():
        return []
    # A terminal sends these to local jobs itself. One that is ignored, as under nohup, stays so.
    from_terminal = [] if local else [signal.SIGINT, signal.SIGHUP]
    return [signal.SIGTERM, *(s for s in from_terminal if signal.getsignal(s) != signal.SIG_IGN)]


def _cancel_jobs(scheduler: Any, submitted: dict[tuple[Any, int], tuple[Any, Any]]) -> None:
    if scheduler.workflow.local_exec:
        return
    scheduler.exit_gracefully()
    deadline = time.monotonic() + _SUBMISSION_SECONDS
    while True:
        # The scheduler may be choosing one last batch.
        time.sleep(0.5)
        running = [(job, job.attempt) for job in list(scheduler.running) if not job.is_local]
        known = [submitted[key] for key in running if key in submitted]
        if len(known) == len(running) or time.monotonic() > deadline:
            break
    if known:
        executor, records = known[0][0], [record for _, record in known]
        cancelling = threading.Thread(target=executor.cancel_jobs, args=(records,))
        cancelling.start()
        cancelling.join(_CANCEL_SECONDS)


_STATUS_SCRIPT = PROFILES / "cluster-generic" / "status.sh"
_STATES = {"running": "RUNNING", "success": "COMPLETED", "failed": "FAILED"}
# The plugin backs off to three minutes, by when a short MinJobAge has lost how the job ended.
_LONGEST_PAUSE_SECONDS = 20


@contextmanager
def following_lost_jobs() -> Iterator[None]:
    """Give the plugin a state for each of its jobs at every poll."""
    import snakemake_executor_plugin_slurm as plugin

    usual_check, usual_query = plugin.Executor.check_active_jobs, plugin.query_job_status
    usual_run = plugin.Executor.run_jobs
    awaited: list[str] = []

    def run(executor: Any, jobs: list[Any]) -> None:
        # A purged job is judged by its outputs, so those of an earlier run must be gone even if
        # it is cancelled before it starts.
        for job in jobs:
            executor.workflow.async_run(job.remove_existing_output())
        usual_run(executor, jobs)

    async def check(executor: Any, jobs: list[Any]) -> AsyncIterator[Any]:
        # This cluster's queue cannot speak for a job that was sent to another.
        elsewhere = getattr(executor, "_submitted_job_clusters", None)
        awaited[:] = [] if elsewhere else [job.external_jobid for job in jobs]
        async for job in usual_check(executor, jobs):
            yield job
        pause = executor.next_seconds_between_status_checks
        chosen = executor.workflow.executor_settings.init_seconds_before_status_checks
        longest = max(chosen, _LONGEST_PAUSE_SECONDS)
        executor.next_seconds_between_status_checks = min(pause, longest)

    async def query(command: str, logger: Any) -> tuple[dict[str, str], float]:
        states, seconds = await usual_query(command, logger)
        return settled(states or {}, awaited), seconds or 0.0

    with (
        replaced(plugin.Executor, "run_jobs", run),
        replaced(plugin.Executor, "check_active_jobs", check),
        replaced(plugin, "query_job_status", query),
    ):
        yield


def settled(states: dict[str, str], jobs: list[str]) -> dict[str, str]:
    """Reduce each state to its first word, and ask again about `jobs` that lack a clear one."""
    states = {job: state.partition(" ")[0] for job, state in states.items()}
    unclear = [job for job in jobs if states.get(job, "PREEMPTED") == "PREEMPTED"]
    return states | {job: _state_of(job) for job in unclear}


def _state_of(job: str) -> str:
    reply = subprocess.run(["sh", _STATUS_SCRIPT, job], capture_output=True, text=True, check=False)
    if reply.returncode:
        raise InputError(reply.stderr.strip())
    return _STATES[reply.stdout.strip()]
