"""Every use of a private part of Snakemake or its plugins.

Each part is found through `_part` or `getattr`. Where one is missing, Snakemake's ordinary
behaviour stands, which is slower or less tidy but gives the same results.
"""

from __future__ import annotations

import io
import os
import pkgutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arrayvar.errors import InputError
from arrayvar.locations import PROFILES, ROOT

_SCHEDULER = "snakemake.scheduling.job_scheduler:JobScheduler"
_REMOTE = "snakemake_interface_executor_plugins.executors.remote:RemoteExecutor"
_SLURM = "snakemake_executor_plugin_slurm"
# How long to wait for submissions that are under way, so that those jobs are cancelled too.
_SUBMISSION_SECONDS = 10
# How long the scheduler has to accept the cancellation. The two together stay under 30 seconds.
_CANCEL_SECONDS = 15
_STATUS_SCRIPT = PROFILES / "cluster-generic" / "status.sh"
_STATES = {"running": "RUNNING", "success": "COMPLETED", "failed": "FAILED"}
# The plugin backs off to three minutes, by when a short MinJobAge has lost how the job ended.
_LONGEST_PAUSE_SECONDS = 20


def _part(name: str) -> Any:
    """Find what `module:attribute` names, or give None."""
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return None


@contextmanager
def _wrapped(owner: str, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    """Put `wrap(usual)` in the place of a function for the length of the block, if it exists."""
    usual = _part(f"{owner}.{name}" if ":" in owner else f"{owner}:{name}")
    if usual is None:
        yield
        return
    setattr(_part(owner), name, wrap(usual))
    try:
        yield
    finally:
        setattr(_part(owner), name, usual)


def workflow_folder(workflow: Any) -> Path:
    """Find the folder of the Snakefile that is being read, which need not be the installed one."""
    with suppress(AttributeError, TypeError):
        folder = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
        if (folder / "workflow/rules/common.smk").is_file():
            return folder.resolve()
    return ROOT


def configuration_files(workflow: Any) -> list[Path]:
    """List the files of the configuration, with the one that prevails last."""
    files = getattr(workflow, "configfiles", None)
    if files is None:
        words = zip(sys.argv, sys.argv[1:], strict=False)
        files = [file for option, file in words if option.startswith("--configfile")]
    return [Path(file).absolute() for file in files]


def is_main_process(workflow: Any) -> bool:
    """Tell the process that schedules the run from one that a cluster starts for a job."""
    return bool(getattr(workflow, "is_main_process", "--target-jobs" not in sys.argv))


def profile_folder(name: str) -> str | None:
    """Find a profile wherever Snakemake would. None means that there is no such profile."""
    if (find := _part("snakemake.cli:get_profile_dir")) is None:
        return name
    found = find(name)
    return str(found[0].absolute()) if found else None


@dataclass(frozen=True)
class Command:
    """Snakemake's command line, to be run in this process."""

    # Takes whether the folder is locked already, and says whether the run succeeded.
    run: Callable[[bool], bool]
    executor: str = ""
    has_targets: bool = False
    # Whether it stops short of the report.
    is_partial: bool = False
    is_dry: bool = False


def command_of(words: list[str]) -> Command:
    """Parse a command line. Raises ValueError with Snakemake's complaint about a bad one."""
    parse, run = _part("snakemake.cli:parse_args"), _part("snakemake.cli:args_to_api")
    if parse is None or run is None:
        return _unparsed_command(words)
    with redirect_stderr(io.StringIO()) as complaints, suppress(SystemExit):
        arguments = None
        parser, arguments = parse(words)
    if arguments is None:
        raise ValueError("\n".join(complaints.getvalue().splitlines()[-1:]))
    given = vars(arguments)

    def execute(locked: bool) -> bool:
        given["nolock"] = locked
        if given.get("executor") == "local" and not any("--max-jobs" in word for word in words):
            # The limit spares a cluster's queue, and its timer would hold up the exit by a second.
            given["max_jobs_per_timespan"] = None
        return bool(run(arguments, parser))

    partial = any(given.get(key) for key in ("targets", "until", "omit_from"))
    facts = bool(given.get("targets")), partial, bool(given.get("dryrun"))
    return Command(execute, given.get("executor") or "", *facts)


def _unparsed_command(words: list[str]) -> Command:
    def execute(locked: bool) -> bool:
        from snakemake.cli import main

        try:
            main([*words, *["--nolock"] * locked])
        except SystemExit as ending:
            return not ending.code
        return True

    partial, dry = "normalised" in words, not {"-n", "--dry-run", "--dryrun"}.isdisjoint(words)
    return Command(execute, "", partial, partial, dry)


@dataclass(frozen=True)
class Script:
    """A job's script, as Snakemake is about to run it."""

    path: Path
    # Snakemake's copy, which opens with the job's files and parameters.
    copy: str
    inputs: list[str]
    tmpdir: str


def divert_scripts(run: Callable[[Script], int | None]) -> None:
    """Offer `run` each Python script that needs no environment of its own.

    It returns the exit status, or None to have the script run as usual.
    """
    kind = _part("snakemake.script:PythonScript")
    if (present := _part("snakemake.script:PythonScript.execute_script")) is None:
        return
    needs = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")

    def execute_script(script: Any, fname: str, *args: Any, **kwargs: Any) -> Any:
        plain = getattr(script, "is_local", False) and not any(
            [*args, *kwargs.values(), *(getattr(script, name, True) for name in needs)]
        )
        status = None
        if plain and (path := getattr(script, "local_path", None)):
            inputs = list(map(str, getattr(script, "input", [])))
            tmpdir = str(getattr(script, "resources", {}).get("tmpdir") or "")
            status = run(Script(Path(path).resolve(), fname, inputs, tmpdir))
        if status is None:
            return present(script, fname, *args, **kwargs)
        if status:
            raise subprocess.CalledProcessError(status, fname)
        return None

    if not hasattr(present, "diverts"):
        execute_script.diverts = True  # type: ignore[attr-defined]
        kind.execute_script = execute_script


@contextmanager
def stopping_on_signals(before_exit: Callable[[], None]) -> Iterator[None]:
    """Have a signal cancel the run's cluster jobs, call `before_exit` and end the process.

    Left alone, Snakemake answers SIGTERM by waiting for every job. On an interrupt it misses the
    cluster jobs whose state it is just then asking for, and waits out its pause between polls.
    Jobs on this machine end with the process, and the kernel frees the folder's lock.
    """
    # By job and attempt: the executor, and its record of the submission.
    submitted: dict[tuple[Any, int], tuple[Any, Any]] = {}
    stopping = threading.Lock()

    def reporting(usual: Any) -> Any:
        def report(executor: Any, record: Any, *args: Any, **kwargs: Any) -> Any:
            with suppress(AttributeError):
                submitted[record.job, record.job.attempt] = executor, record
            return usual(executor, record, *args, **kwargs)

        return report

    def stop(scheduler: Any, number: int) -> None:
        try:
            _cancel_jobs(scheduler, submitted)
            before_exit()
        finally:
            os._exit(128 + number)

    def scheduling(usual: Any) -> Any:
        def schedule(scheduler: Any) -> Any:
            def handle(number: int, _: Any) -> None:
                # In a thread, as the signal may have cut into a submission.
                if stopping.acquire(blocking=False):
                    threading.Thread(target=stop, args=(scheduler, number)).start()

            with _handling(_signals(scheduler), handle):
                succeeded = usual(scheduler)
                # If a signal came, its thread ends the process.
                with stopping:
                    return succeeded

        return schedule

    with (
        _wrapped(_SCHEDULER, "schedule", scheduling),
        _wrapped(_REMOTE, "report_job_submission", reporting),
    ):
        yield


@contextmanager
def _handling(numbers: Sequence[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    with ExitStack() as stack:
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def _is_local(scheduler: Any) -> bool:
    return bool(getattr(getattr(scheduler, "workflow", None), "local_exec", False))


def _signals(scheduler: Any) -> list[int]:
    """Choose the signals to answer: none, if a cluster's jobs could not be cancelled then."""
    can_cancel = all(hasattr(scheduler, name) for name in ("exit_gracefully", "running")) and all(
        _part(f"{_REMOTE}.{name}") for name in ("report_job_submission", "cancel_jobs")
    )
    if threading.current_thread() is not threading.main_thread():
        return []
    if not (_is_local(scheduler) or can_cancel):
        return []
    # One that is ignored, as under nohup, stays so.
    heeded = [s for s in (signal.SIGINT, signal.SIGHUP) if signal.getsignal(s) != signal.SIG_IGN]
    return [signal.SIGTERM, *heeded]


def _cancel_jobs(scheduler: Any, submitted: dict[tuple[Any, int], tuple[Any, Any]]) -> None:
    if _is_local(scheduler):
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


@contextmanager
def following_lost_jobs() -> Iterator[None]:
    """Give the Slurm plugin (2.8) a state for each of its jobs at every poll.

    It would wait for ever on jobs that Slurm purged between two polls, jobs that sacct calls
    `CANCELLED by <user>`, preempted jobs that are not requeued, and every job of a poll in which
    Slurm did not answer.
    """
    awaited: list[str] = []
    cleared: list[bool] = []

    def running(usual: Any) -> Any:
        def run(executor: Any, jobs: list[Any]) -> Any:
            # A purged job is judged by its outputs, so those of an earlier run must be gone even
            # if it is cancelled before it starts.
            cleared.extend(_remove_outputs(executor, job) for job in jobs)
            return usual(executor, jobs)

        return run

    def checking(usual: Any) -> Any:
        async def check(executor: Any, jobs: list[Any]) -> AsyncIterator[Any]:
            # This cluster's queue cannot speak for a job that was sent to another.
            elsewhere = getattr(executor, "_submitted_job_clusters", None)
            can_judge = cleared and all(cleared) and not elsewhere
            awaited[:] = [job.external_jobid for job in jobs] if can_judge else []
            async for job in usual(executor, jobs):
                yield job
            with suppress(AttributeError, TypeError):
                pause = executor.next_seconds_between_status_checks
                chosen = executor.workflow.executor_settings.init_seconds_before_status_checks
                longest = max(chosen, _LONGEST_PAUSE_SECONDS)
                executor.next_seconds_between_status_checks = min(pause, longest)

        return check

    def querying(usual: Any) -> Any:
        async def query(*args: Any, **kwargs: Any) -> tuple[dict[str, str], float]:
            states, seconds = await usual(*args, **kwargs)
            return settled(states or {}, awaited), seconds or 0.0

        return query

    with (
        _wrapped(f"{_SLURM}:Executor", "run_jobs", running),
        _wrapped(f"{_SLURM}:Executor", "check_active_jobs", checking),
        _wrapped(_SLURM, "query_job_status", querying),
    ):
        yield


def _remove_outputs(executor: Any, job: Any) -> bool:
    """Remove a job's outputs, and say whether that could be done."""
    run = getattr(getattr(executor, "workflow", None), "async_run", None)
    run = run or _part("snakemake.common:async_run")
    if run is None or not hasattr(job, "remove_existing_output"):
        return False
    run(job.remove_existing_output())
    return True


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
