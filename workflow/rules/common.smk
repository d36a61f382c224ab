from pathlib import Path

from arrayvar.config.plan import plan_for
from arrayvar.errors import InputError
from arrayvar.jobs.chain import EVERY_SETTING, Chain
from arrayvar.jobs.reruns import start

CONFIG_FOLDER = files[-1].parent if (files := configuration_files(workflow)) else Path.cwd()
try:
    PLAN = plan_for(config, CONFIG_FOLDER)
except InputError as error:
    raise WorkflowError(str(error)) from None

CHAIN = Chain(PLAN, rules, FOLDER)

# A path in the results folder; and one for each {contrast}, {method}, {chunk} or {gallery}.
result, each = CHAIN.result, CHAIN.each
# All that the named rules write; and all that the rules above this point write.
results_of, results_so_far = CHAIN.results_of, CHAIN.results_so_far
# The settings and the user's files that a job can see. It is redone when their content changes.
uses = CHAIN.uses
# An input that is renewed whenever the record in work/notes shows the job to be out of date.
due = CHAIN.due
# Memory as copies of the data, and minutes beyond what the data's size suggests.
needs = CHAIN.needs

# The rules' priorities keep two cores busy to the end. The chain from reading to selecting goes
# first, then the long jobs. Short checks come last, and the short galleries wait for them.

# On a cluster, short jobs are queued together. Above 100 MB of data, none is short.
ANALYSE = "analyse" if PLAN.megabytes <= 100 else None
PREPARE = "prepare" if ANALYSE and PLAN.chunks == 1 else None
ENVIRONMENT = "../../envs/arrayvar.yaml"


wildcard_constraints:
    chunk=r"\d+",
    method=r"[\w-]+",
    gallery=r"\w+",


def final_outputs(wildcards):
    if PLAN.refusal:
        raise WorkflowError(PLAN.refusal)
    return result("report.html")
