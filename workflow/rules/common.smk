import os
from dataclasses import asdict
from pathlib import Path

from arrayvar.config.fingerprint import fingerprint
from arrayvar.config.plan import make_plan
from arrayvar.errors import InputError
from arrayvar.locations import PACKAGE, ROOT
from arrayvar.stages.job import LOCK_VARIABLE

# Above this size of data, jobs are long enough to be worth queueing one by one.
SHORT_JOB_MEGABYTES = 100

if not workflow.is_main_process:
    # A job on a cluster may outlive the command that submitted it.
    os.environ.pop(LOCK_VARIABLE, None)

if PACKAGE.is_relative_to(ROOT):
    # Snakemake shows its own site-packages to jobs in a conda environment, but not a checkout.
    paths = filter(None, [os.environ.get("PYTHONPATH"), str(PACKAGE.parent)])
    os.environ.update(PYTHONPATH=os.pathsep.join(paths))

CONFIG_FOLDER = Path(workflow.configfiles[-1]).parent if workflow.configfiles else Path.cwd()
try:
    PLAN = make_plan(config, CONFIG_FOLDER.absolute())
except InputError as error:
    raise WorkflowError(str(error)) from None
CONFIG = PLAN.config
MEGABYTES = PLAN.megabytes


wildcard_constraints:
    chunk=r"\d+",
    method=r"[\w-]+",


def out(path):
    return str(Path(CONFIG["output"]) / path)


def notes(job):
    return out(f"work/notes/{job}.json")


def log_of(job):
    return out(f"logs/{job}.log")


def figure_folder(name):
    return report(
        directory(out(f"figures/{name}")),
        patterns=["{figure}.png"],
        category=name.capitalize(),
        labels={"figure": "{figure}"},
    )


def main_report():
    return report(out("report.html"), category="Report", labels={"page": "The whole study"})


def numbered(pattern):
    """One file a chunk, or none when a single job does all of the work."""
    return expand(pattern, chunk=range(1, PLAN.chunks + 1)) if PLAN.chunks > 1 else []


def each_method(pattern):
    return expand(out(pattern), method=PLAN.methods)


def chosen_normalisation():
    return out("validation/choice.json") if CONFIG["normalise"]["method"] == "best" else []


def analysis_outputs():
    return [
        rules.normalise.output.removed,
        rules.aggregate.output.aggregated,
        *each_method("variance/{method}/fit.json"),
        *rules.compare_variances.output,
        *rules.validate.output,
        *rules.distribution.output,
        *rules.select.output,
        *rules.power.output,
        *(rules.choose_normalisation.output if CONFIG["validate"]["candidates"] else []),
    ]


def all_notes():
    before = ["read", *numbered("normalise_arrays-{chunk}"), "normalise", "aggregate"]
    fits = [f"fit_variance-{label}" for label in PLAN.methods]
    after = ["compare_variances", "validate", "quality", "distribution", "select", "power"]
    return [notes(job) for job in (*before, *fits, *after, "figures", "workbook")]


def final_outputs(wildcards):
    if PLAN.obstacle:
        raise WorkflowError(PLAN.obstacle)
    return out("report.html")


# Users' text reaches rules only through functions, whose results Snakemake does not search for
# {wildcards}.


def setting(key):
    return lambda wildcards: CONFIG[key]


def configuration(wildcards):
    return {key: value for key, value in CONFIG.items() if key not in ("output", "chunks")}


def covariate_settings(wildcards):
    return {key: CONFIG["variance"][key] for key in ("covariate", "strata")}


def request_of_method(wildcards):
    return asdict(PLAN.methods[wildcards.method])


def sources_of_chunk(wildcards):
    return [asdict(source) for source in PLAN.sources_of(int(wildcards.chunk) - 1)]


def user_paths(wildcards):
    """The files that a job reads: its chunk's, or else all."""
    if wildcards.get("chunk"):
        return sorted({source["path"] for source in sources_of_chunk(wildcards)})
    return [str(path) for path in PLAN.files]


def user_files(wildcards):
    """An input may have no braces in its path. Such files are followed by `stamps` alone."""
    return [path for path in user_paths(wildcards) if "{" not in path]


def stamps(wildcards):
    """Snakemake alone would miss a file that is replaced by an older one."""
    return [(stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, user_paths(wildcards))]


def short_job(group):
    """On a cluster, the jobs of a small study travel together."""
    in_parts = group == "prepare" and PLAN.chunks > 1
    return None if in_parts or MEGABYTES > SHORT_JOB_MEGABYTES else group


def memory(copies):
    """Megabytes for the interpreter and `copies` of the data, and more on each retry."""
    return lambda wildcards, attempt: round((1000 + copies * MEGABYTES) * attempt)


def minutes(expected=0):
    return lambda wildcards, attempt: round((5 + 4 * expected + MEGABYTES / 20) * attempt)
